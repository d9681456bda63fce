package maindevice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/internal/clock"
)

const shortestFollowed = 50 * time.Microsecond

// follower keeps our cycle in step with the device's clock. With one device in OP, its clock is
// the reference, and nothing needs distributing.
type follower struct {
	cycle time.Duration
	lead  time.Duration // of our frames on SYNC0
	// A frame sent at origin reaches the device at its first SYNC0, when its clock shows start.
	origin clock.Time
	start  uint32
}

// observe moves origin towards what one reading says, but only a little: a frame may have been held up.
func (f *follower) observe(sent clock.Time, deviceTime uint32) {
	const damping = 8
	ahead := time.Duration(int32(deviceTime - f.start - uint32(sent.Sub(f.origin))))
	limit := f.cycle / damping
	f.origin = f.origin.Add(-min(max(ahead, -limit), limit) / damping)
}

// next returns the first sending time that lastSent has not used and that now is not too late for.
func (f *follower) next(lastSent, now clock.Time) clock.Time {
	after := max(lastSent.Add(f.cycle/2), now.Add(-f.lead*3/4))
	wait := f.origin.Add(-f.lead).Sub(after) % f.cycle
	if wait < 0 {
		wait += f.cycle
	}
	return after.Add(wait)
}

func asksForClock(err error) bool {
	var refusal *StateError
	return errors.As(err, &refusal) &&
		slices.Contains([]ecat.StatusCode{ecat.CodeNoFreeRun, ecat.CodeNoSync, ecat.CodeInvalidDC}, refusal.Status.Code)
}

// ownClockMode returns the first mode with distributed clocks in the SII, or plain SYNC0.
func (d *Device) ownClockMode() DC {
	for _, mode := range d.SII.Clocks {
		if mode.AssignActivate != 0 {
			return DC{AssignActivate: mode.AssignActivate, Sync0: mode.Cycle, Shift: mode.Shift}
		}
	}
	return DC{AssignActivate: esc.Sync0Active << 8}
}

func (p *Process) startClock(ctx context.Context) error {
	d, dc := p.device, p.config.DC
	if p.follower = nil; dc.AssignActivate == 0 {
		return nil
	}
	// Controllers that can only stamp frames have the feature bit too, but no system time.
	probe, err := d.bus.transact(ctx, request{ecat.FPRD, d.station(), esc.SystemTime, make([]byte, 4)})
	if err != nil {
		return err
	}
	if probe.WorkingCounter() == 0 {
		return errors.New("it has no distributed clock: choose an operation mode without one")
	}
	dc.Sync0 = cmp.Or(dc.Sync0, p.config.Cycle, defaultCycle)
	cycle := max(p.config.Cycle, dc.Sync0)
	if cycle%dc.Sync0 != 0 || cycle < shortestFollowed {
		return fmt.Errorf("a cycle of %v cannot follow SYNC0: use a multiple of %v, and at least %v", cycle, dc.Sync0, shortestFollowed)
	}
	// The start must still be ahead when the activation arrives, or SYNC0 never comes.
	for margin := 20 * time.Millisecond; margin < time.Second; margin *= 3 {
		f := &follower{cycle: cycle, lead: dc.Sync0 / 2}
		if inTime, err := d.activateSync(ctx, dc, margin, f); inTime || err != nil {
			p.follower = f
			return err
		}
	}
	return errors.New("the bus is too slow to start the distributed clock: check the cable and the computer's load")
}

func (d *Device) activateSync(ctx context.Context, dc DC, margin time.Duration, f *follower) (inTime bool, err error) {
	cycles := le.AppendUint32(le.AppendUint32(nil, uint32(dc.Sync0)), uint32(dc.Sync1))
	if err := d.write(ctx, setting{esc.SyncActivation, []byte{0}}, setting{esc.Sync0Cycle, cycles}); err != nil {
		return false, err
	}
	now, err := d.systemTime(ctx)
	if err != nil {
		return false, err
	}
	period := uint64(dc.Sync0)
	start := ((now+uint64(margin))/period+1)*period + uint64(dc.Shift%dc.Sync0+dc.Sync0)%period
	if err := d.write(ctx, setting{esc.SyncStart, le.AppendUint64(nil, start)}, setting{esc.SyncUnitControl, word(dc.AssignActivate)}); err != nil {
		return false, err
	}
	if now, err = d.systemTime(ctx); err != nil {
		return false, err
	}
	left := time.Duration(int32(start - now)) // the clock may be 32 bits wide
	f.start, f.origin = uint32(start), d.bus.acyclic.sent.Add(left)
	return left > 0, nil
}

func (d *Device) systemTime(ctx context.Context) (uint64, error) {
	registers, err := d.read(ctx, esc.SystemTime, 8)
	if err != nil {
		return 0, err
	}
	return le.Uint64(registers), nil
}
