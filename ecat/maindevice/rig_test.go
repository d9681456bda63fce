package maindevice_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/subdevice"
	"fsoetest/internal/clock"
)

// rig is a coupler, a plain terminal, the device under test and another terminal, on virtual time.
type rig struct {
	testing.TB
	clock   *clock.Virtual
	cable   *subdevice.Cable
	wire    ecat.Wire
	devices []*subdevice.Device
	target  *subdevice.Device

	bus             *maindevice.Bus
	device          *maindevice.Device
	process         *maindevice.Process
	outputs, inputs []byte
}

const (
	targetPosition = 2
	targetStation  = 0x1001 + targetPosition
	blob           = 0x2000
)

// pdo returns a PDO with entries of so many bits; negative ones are padding.
func pdo(index, object uint16, bits ...int) ecat.PDO {
	p := ecat.PDO{Index: index}
	for i, n := range bits {
		entry := ecat.Entry{Index: object, Subindex: uint8(i + 1), Bits: n}
		if n < 0 {
			entry = ecat.Entry{Bits: -n}
		}
		p.Entries = append(p.Entries, entry)
	}
	return p
}

// echo gives back the outputs, inverted.
func echo(image subdevice.Image) {
	for i := range min(len(image.Outputs), len(image.Inputs)) {
		image.Inputs[i] = ^image.Outputs[i]
	}
}

func terminal() subdevice.Config {
	return subdevice.Config{
		Name: "Terminal", Identity: ecat.Identity{Vendor: 7, Product: 2}, Application: echo,
		Mapping: ecat.Mapping{Outputs: []ecat.PDO{pdo(0x1600, 0x7000, 1, 1)}, Inputs: []ecat.PDO{pdo(0x1A00, 0x6000, 8)}},
	}
}

// drive has 6 octets of outputs and 8 of inputs.
func drive(quirks subdevice.Quirks) subdevice.Config {
	return subdevice.Config{
		Name: "Drive", Identity: ecat.Identity{Vendor: 7, Product: 3, Revision: 4, Serial: 5},
		MailboxSize: 64, Application: echo, Quirks: quirks,
		Mapping: ecat.Mapping{
			Outputs: []ecat.PDO{pdo(0x1600, 0x7000, 8, 1, -7, 16, 16)},
			Inputs:  []ecat.PDO{pdo(0x1A00, 0x6000, 8, 4, -4, 16, 16), pdo(0x1A01, 0x6010, 1, -15)},
		},
		Spare:   ecat.Mapping{Outputs: []ecat.PDO{pdo(0x1601, 0x7010, 32)}, Inputs: []ecat.PDO{pdo(0x1A02, 0x6020, 32)}},
		Objects: []subdevice.Object{{Index: blob, Data: make([]byte, 300), Writable: true}},
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err, kind error, words ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want %v", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}

func wantCode(t testing.TB, err error, code ecat.StatusCode) (fell bool) {
	t.Helper()
	var state *maindevice.StateError
	if !errors.As(err, &state) || state.Status.Code != code {
		t.Fatalf("got the error %v, want %v", err, code)
	}
	wantError(t, err, nil, code.String(), code.Remedy(), "position 2")
	return state.Fell()
}

func chain(t testing.TB, target subdevice.Config) (devices []*subdevice.Device) {
	coupler := subdevice.Config{Name: "Coupler", Identity: ecat.Identity{Vendor: 7, Product: 1}}
	for _, config := range []subdevice.Config{coupler, terminal(), target, terminal()} {
		config.Quirks.Leftovers, config.Quirks.KeepsSource = target.Quirks.Leftovers, target.Quirks.KeepsSource
		config.Quirks.MirrorsAcknowledge = target.Quirks.MirrorsAcknowledge
		devices = append(devices, must(subdevice.New(config))(t))
	}
	return devices
}

func newRig(t testing.TB, target subdevice.Config) *rig {
	r := &rig{TB: t, clock: clock.NewVirtual(), devices: chain(t, target)}
	r.target = r.devices[targetPosition]
	r.cable = subdevice.NewCable(subdevice.NewSegment(r.devices...), r.clock)
	r.wire = r.cable
	return r
}

func (r *rig) scan() *rig {
	r.Helper()
	r.bus = must(maindevice.Scan(r.Context(), r.wire, r.clock))(r)
	if n := len(r.bus.Devices()); n != len(r.devices) {
		r.Fatalf("found %d devices of %d", n, len(r.devices))
	}
	r.device = r.bus.Devices()[targetPosition]
	return r
}

func (r *rig) tryStart(config maindevice.Config) (err error) {
	r.Helper()
	if r.bus == nil {
		r.scan()
	}
	if r.process, err = r.device.Configure(r.Context(), config); err != nil {
		return err
	}
	outputs, inputs := r.process.Mapping().Lengths()
	r.outputs, r.inputs = make([]byte, outputs), make([]byte, inputs)
	return r.process.Start(r.Context(), r.outputs)
}

// start goes to OP and proves that data passes both ways.
func (r *rig) start(config maindevice.Config) *rig {
	r.Helper()
	check(r, r.tryStart(config))
	r.cycle(3)
	return r
}

func (r *rig) exchange() (maindevice.Trip, error) {
	r.clock.SleepUntil(r.process.Due())
	return r.process.Exchange(r.outputs, r.inputs)
}

// cycle checks that each cycle's inputs answer the outputs of the one before.
func (r *rig) cycle(n int) {
	r.Helper()
	must(r.exchange())(r)
	want := make([]byte, min(len(r.outputs), len(r.inputs)))
	for range n {
		echo(subdevice.Image{Outputs: r.outputs, Inputs: want})
		for i := range r.outputs {
			r.outputs[i] += byte(2*i + 1)
		}
		must(r.exchange())(r)
		if !bytes.HasPrefix(r.inputs, want) {
			r.Fatalf("inputs % x, want % x", r.inputs, want)
		}
	}
	for position, d := range r.devices {
		if status := d.Status(); (status.State == ecat.Op) != (d == r.target) || status.Failed {
			r.Fatalf("position %d is in %v", position, status)
		}
	}
}

func (r *rig) wantLengths(outputs, inputs int) {
	r.Helper()
	if len(r.outputs) != outputs || len(r.inputs) != inputs {
		r.Fatalf("lengths %d and %d, want %d and %d", len(r.outputs), len(r.inputs), outputs, inputs)
	}
}

func (r *rig) sleep(d time.Duration) { r.clock.SleepUntil(r.clock.Now().Add(d)) }

func (r *rig) timed(action func()) time.Duration {
	start := r.clock.Now()
	action()
	return r.clock.Now().Sub(start)
}

func datagrams(raw []byte) []ecat.Datagram {
	frame, _ := ecat.ParseFrame(raw)
	return slices.Collect(frame.Datagrams())
}

// onFrames decides each frame's fate by its first datagram.
func (r *rig) onFrames(fate func(ecat.Datagram) subdevice.Fate) {
	r.cable.Fault = func(raw []byte) subdevice.Fate { return fate(datagrams(raw)[0]) }
}

// once gives the next frame of this kind a fate. The test fails if none comes.
func (r *rig) once(command ecat.Command, register esc.Register, fate subdevice.Fate) {
	done := false
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if done || !is(g, command, register) {
			return subdevice.Fate{}
		}
		done = true
		return fate
	})
	r.Cleanup(func() {
		if !done {
			r.Errorf("no %v at 0x%04X was sent", command, register)
		}
	})
}

func is(g ecat.Datagram, command ecat.Command, register esc.Register) bool {
	return g.Command() == command && (command.Logical() || g.Offset() == uint16(register))
}

// poke accesses the target behind the MainDevice's back.
func (r *rig) poke(command ecat.Command, register esc.Register, data ...byte) []byte {
	return r.pokeAt(targetPosition, command, register, data...)
}

func (r *rig) pokeAt(position uint16, command ecat.Command, register esc.Register, data ...byte) []byte {
	var b ecat.Builder
	g, _ := b.Add(command, ecat.Physical(-position, uint16(register)), len(data))
	copy(g.Data(), data)
	subdevice.NewSegment(r.devices...).Process(b.Bytes(), r.clock.Now())
	return g.Data()
}

// tampering changes replies on their way back.
type tampering struct {
	ecat.Wire
	change func(reply []byte) []byte
}

func (w tampering) Receive(buffer []byte, deadline clock.Time) (int, clock.Time, error) {
	n, at, err := w.Wire.Receive(buffer, deadline)
	if err == nil {
		n = copy(buffer, w.change(buffer[:n]))
	}
	return n, at, err
}

// tamper lets change at each datagram that comes back.
func (r *rig) tamper(change func(ecat.Datagram)) {
	r.wire = tampering{r.cable, func(reply []byte) []byte {
		for _, g := range datagrams(reply) {
			change(g)
		}
		return reply
	}}
}

var plain = maindevice.Config{Cycle: time.Millisecond}

// unhurried has a watchdog of 5 s.
var unhurried = maindevice.Config{Cycle: time.Second}
