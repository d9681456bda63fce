package ethercat

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fsoetest/ecat"
	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/safemodule"
	"fsoetest/harness/benchfile"
	"fsoetest/harness/discover"
	"fsoetest/harness/internal/transport"
	"fsoetest/internal/clock"
	"fsoetest/reports"
)

// link is the link on which we are the MainDevice. Only the device under test goes above PRE-OP.
type link struct {
	*image
	cfg     *benchfile.Config
	clock   clock.Clock
	wire    ecat.Wire
	bus     *maindevice.Bus
	device  *discover.Device
	process *maindevice.Process
	place   placement

	outputs, inputs []byte
	found
}

// Open returns the link once the device is in OP. A nil wire stands for the bench's interface.
func Open(ctx context.Context, cfg *benchfile.Config, clk clock.Clock, wire ecat.Wire) (transport.Transport, error) {
	wire, err := wireFor(cfg, wire)
	if err != nil {
		return nil, err
	}
	l := &link{cfg: cfg, clock: clk, wire: wire}
	err = l.start(ctx)
	for try := 1; try < startTries && l.bus != nil && stalled(err); try++ {
		err = l.start(ctx)
	}
	if err != nil {
		_ = l.Close()                                   // on a dead bus it would only say the same again
		if l.device != nil && len(l.device.Notes) > 0 { // they may hold the true cause
			err = fmt.Errorf("%w (note: %s)", err, strings.Join(l.device.Notes, "; "))
		}
		return nil, err
	}
	l.found = l.describe()
	// The report has to say so even where the bench file, written by hand or by init, does not.
	cfg.Device.BuiltIn = cfg.Device.BuiltIn || l.device.SII.Identity.Vendor == safemodule.Vendor
	return l, nil
}

const startTries = 3

// stalled reports whether a stall of the host would explain that a bus which answered the scan did not come up.
func stalled(err error) bool {
	var state *maindevice.StateError
	return errors.Is(err, maindevice.ErrSilent) || errors.As(err, &state) && state.Status.Code == ecat.CodeWatchdog
}

func (l *link) start(ctx context.Context) (err error) {
	if l.bus, err = maindevice.Scan(ctx, l.wire, l.clock); err != nil {
		return err
	}
	if l.device, err = pickDevice(ctx, l.bus.Devices(), l.cfg); err != nil {
		return err
	}
	if l.device.Undescribed != nil {
		return fmt.Errorf("%v: %w; name its own file in link.esi, or remove that key", l.device, l.device.Undescribed)
	}
	var sdos []maindevice.SDO
	for _, sdo := range l.cfg.Link.StartupSDOs {
		sdos = append(sdos, maindevice.SDO{Index: sdo.Index, Subindex: sdo.Subindex, Data: sdo.Data})
	}
	if l.process, err = l.device.Prepare(ctx, l.cfg.Link.Cycle, sdos); err != nil {
		return err
	}
	l.device.ReadAddresses(ctx)
	if l.place, err = place(l.device, l.cfg); err != nil {
		return err
	}
	if l.image, err = newImage(l.device, l.place, l.cfg); err != nil {
		return err
	}
	outputs, inputs := l.device.Mapping.Lengths()
	l.outputs, l.inputs = make([]byte, outputs), make([]byte, inputs)
	l.load(l.outputs)
	if err := l.process.Start(ctx, l.outputs); err != nil {
		return err
	}
	if err := l.device.Finish(ctx); err != nil {
		return err
	}
	return l.noteEmergencies(ctx)
}

// noteEmergencies keeps what the device has complained of on its way to OP, such as a missing supply.
func (l *link) noteEmergencies(ctx context.Context) error {
	const mostNoted = 8
	emergencies, err := l.device.Emergencies(ctx)
	emergencies = slices.Compact(emergencies)
	for _, emergency := range emergencies[:min(len(emergencies), mostNoted)] {
		l.device.Notes = append(l.device.Notes, fmt.Sprintf("while starting it sent %v", emergency))
	}
	return err
}

func (l *link) Exchange(ours, theirs []byte) (transport.Trip, error) {
	if l.process.FollowsClock() {
		l.clock.SleepUntil(l.process.Due())
	}
	l.load(l.outputs)
	copy(l.outputs[l.place.outputs.start:], ours)
	trip, err := l.process.Exchange(l.outputs, l.inputs)
	if errors.Is(err, maindevice.ErrLost) {
		return transport.Trip{}, transport.ErrLost
	}
	l.store(l.inputs, err == nil)
	if err != nil {
		return transport.Trip{}, err
	}
	copy(theirs, l.inputs[l.place.inputs.start:])
	return transport.Trip{Sent: trip.Sent, Received: trip.Received, Ours: trip.Request, Theirs: trip.Reply}, nil
}

func (l *link) Recover(ctx context.Context) error {
	if err := l.process.Recover(ctx, l.outputs); err != nil {
		return err
	}
	return l.device.Finish(ctx)
}

func (l *link) describe() found {
	var device, bench []reports.Fact
	add := func(list *[]reports.Fact, label, format string, args ...any) {
		*list = append(*list, reports.Fact{Label: label, Value: fmt.Sprintf(format, args...)})
	}
	d, id := l.device, l.device.SII.Identity
	add(&device, "Name on the bus", "%s", d.Name)
	add(&device, "Identity", "%v", id)
	if id.Serial != 0 {
		add(&device, "Serial number on the bus", "%d", id.Serial)
	}
	if len(d.Modules) > 0 {
		add(&device, "Modules", "%s", strings.NewReplacer("[", "0x", " ", ", 0x", "]", "").Replace(fmt.Sprintf("%08X", d.Modules)))
	}
	if l.place.address != 0 {
		add(&device, "FSoE address on the bus", "0x%04X", l.place.address)
	}
	bench = wireFacts(l.cfg, l.wire)
	add(&bench, "Position", "%d; devices on the bus: %d", d.Position, len(l.bus.Devices()))
	add(&bench, "PDUs", "at octet %d of %d outputs and at octet %d of %d inputs",
		l.place.outputs.start, len(l.outputs), l.place.inputs.start, len(l.inputs))
	if l.process.FollowsClock() {
		add(&bench, "Distributed clocks", "a frame every %v", l.process.Cycle())
	}
	if d.ESI != "" {
		add(&bench, "ESI file", "%s", d.ESI)
	}
	if len(d.Notes) > 0 {
		add(&bench, "Notes on the device", "%s", strings.Join(d.Notes, "; "))
	}
	return found{device, bench}
}

func (l *link) Close() error {
	var err error
	if l.bus != nil {
		err = l.bus.Shutdown()
	}
	return errors.Join(err, l.wire.Close())
}
