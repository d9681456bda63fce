package maindevice

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/internal/clock"
)

var le = binary.LittleEndian

const (
	// silenceLimit is how long nothing may come back before the bus counts as down.
	silenceLimit   = time.Second
	acyclicTimeout = 250 * time.Millisecond
)

var errPollTimeout = errors.New("timed out")

// request is one datagram outside the cycle.
type request struct {
	command  ecat.Command
	device   uint16
	register esc.Register
	data     []byte
}

// once sends a request and returns the answer, which is valid until the next one, or ErrLost.
func (b *Bus) once(ctx context.Context, r request, patience time.Duration) (ecat.Datagram, error) {
	if err := ctx.Err(); err != nil {
		return ecat.Datagram{}, err
	}
	if err := b.keepCycling(); err != nil {
		return ecat.Datagram{}, err
	}
	f := &b.acyclic
	f.reset()
	if !f.add(r.command, ecat.Physical(r.device, uint16(r.register)), len(r.data)) {
		return ecat.Datagram{}, fmt.Errorf("%d octets do not fit a frame", len(r.data))
	}
	copy(f.asked[0].Data(), r.data)
	f.add(ecat.BRD, ecat.Physical(0, uint16(esc.Type)), 1) // only for its index, so it may not fit
	if err := b.port.launch(f); err != nil {
		return ecat.Datagram{}, err
	}
	err := b.waitCycling(f, f.sent.Add(patience))
	if b.port.giveUp(f) && err == nil {
		err = ErrLost
	}
	if err != nil {
		return ecat.Datagram{}, err
	}
	return f.answers[0], nil
}

// transact repeats a request, which must bear that, until it is answered.
func (b *Bus) transact(ctx context.Context, r request) (ecat.Datagram, error) {
	const leastAttempts = 5 // however long we were stalled
	deadline := b.clock.Now().Add(silenceLimit)
	for attempt := 1; ; attempt++ {
		answer, err := b.once(ctx, r, b.port.timeout(acyclicTimeout))
		if !errors.Is(err, ErrLost) {
			return answer, err
		}
		if attempt >= leastAttempts && b.clock.Now() >= deadline {
			return answer, b.silence()
		}
	}
}

func (b *Bus) silence() error {
	if err := b.port.wire.Restore(); err != nil {
		return fmt.Errorf("%w: %w", ErrSilent, err)
	}
	return fmt.Errorf("%w: check the cable, that it is in the first device's IN port, and that the devices have power", ErrSilent)
}

// waitCycling is port.await with the process data kept going.
func (b *Bus) waitCycling(f *flight, deadline clock.Time) error {
	for {
		until := deadline
		if b.cycling != nil {
			until = min(deadline, b.cycling.nextOwnCycle())
		}
		if err := b.port.await(f, until); err != nil {
			return err
		}
		if err := b.keepCycling(); err != nil || until == deadline || f != nil && !f.pending {
			return err
		}
	}
}

func (b *Bus) keepCycling() error {
	if b.cycling == nil || b.clock.Now() < b.cycling.nextOwnCycle() {
		return nil
	}
	return b.cycling.launch()
}

func (b *Bus) pause(d time.Duration) error { return b.waitCycling(nil, b.clock.Now().Add(d)) }

// poll calls done, less and less often, until it says yes or fails, or returns errPollTimeout.
func (b *Bus) poll(limit time.Duration, done func() (bool, error)) error {
	const step, longest = 100 * time.Microsecond, 2 * time.Millisecond
	deadline := b.clock.Now().Add(limit)
	for pause := time.Duration(0); ; pause = min(pause+step, longest) {
		last := b.clock.Now() >= deadline
		if ok, err := done(); ok || err != nil {
			return err
		}
		if last {
			return errPollTimeout
		}
		if err := b.pause(pause); err != nil {
			return err
		}
	}
}

// setting is a value for a register.
type setting struct {
	register esc.Register
	data     []byte
}

func word(value uint16) []byte { return le.AppendUint16(nil, value) }

func (d *Device) access(ctx context.Context, command ecat.Command, register esc.Register, data []byte) ([]byte, error) {
	// A controller refuses some writes while it is busy with the one before, and some take
	// no new sync managers for a good while after the old ones were cleared.
	const refusalLimit = time.Second
	var answer ecat.Datagram
	err := d.bus.poll(refusalLimit, func() (ok bool, err error) {
		answer, err = d.bus.transact(ctx, request{command, d.station(), register, data})
		return err == nil && answer.WorkingCounter() == 1, err
	})
	if errors.Is(err, errPollTimeout) {
		err = fmt.Errorf("%v at 0x%04X: %w", command, register, wrongAnswers(answer.WorkingCounter()))
	}
	if err != nil {
		return nil, err
	}
	return answer.Data(), nil
}

// read returns registers. They are valid until the next request.
func (d *Device) read(ctx context.Context, register esc.Register, length int) ([]byte, error) {
	return d.access(ctx, ecat.FPRD, register, make([]byte, length))
}

func (d *Device) write(ctx context.Context, settings ...setting) error {
	for _, s := range settings {
		if _, err := d.access(ctx, ecat.FPWR, s.register, s.data); err != nil {
			return err
		}
	}
	return nil
}

// offer writes registers that not every controller has.
func (b *Bus) offer(ctx context.Context, command ecat.Command, device uint16, settings ...setting) error {
	for _, s := range settings {
		if _, err := b.transact(ctx, request{command, device, s.register, s.data}); err != nil {
			return err
		}
	}
	return nil
}
