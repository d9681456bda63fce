package harness

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"fsoetest/fsoe"
	"fsoetest/harness/benchfile"
	"fsoetest/internal/clock"
)

// puppet is a device without a state machine: it shows what a test tells it to.
type puppet struct {
	clock *clock.Virtual
	shown fsoe.PDU
	// received lists the PDUs that have reached it, each once.
	received []fsoe.PDU
	// cycle, if set, runs before each frame arrives, and may lose it.
	cycle func() (arrives bool)
}

func (p *puppet) exchange(ours, theirs []byte) bool {
	if p.cycle != nil && !p.cycle() {
		return false
	}
	if n := len(p.received); n == 0 || !bytes.Equal(p.received[n-1], ours) {
		p.received = append(p.received, bytes.Clone(ours))
	}
	copy(theirs, p.shown)
	return true
}

// showAfter has the puppet show pdu once d has passed.
func (p *puppet) showAfter(d time.Duration, pdu fsoe.PDU) {
	due := p.clock.Now().Add(d)
	p.cycle = func() bool {
		if p.clock.Now() >= due {
			p.shown = pdu
		}
		return true
	}
}

func dataPDU(value byte) fsoe.PDU { return fsoe.Build(1, fsoe.CmdProcessData, []byte{value}, 1) }

// inData returns a bench whose device has a watchdog of 100 ms, and has just answered a data PDU.
func inData(t *testing.T, role fsoe.Role) (*Bench, *puppet) {
	t.Helper()
	config, err := benchfile.Parse("bench.yaml", fmt.Appendf(nil, `version: 1
device: {role: %v, master_data: 1, slave_data: 1, fsoe_address: 1, connection_id: 1, watchdog: 100ms, reaction_time: 20ms}
link: {type: udp, address: "127.0.0.1:7000", cycle: 1ms}`, role))
	if err != nil {
		t.Fatal(err)
	}
	p := &puppet{clock: clock.NewVirtual()}
	bench, err := Open(t.Context(), config, Options{Virtual: &Virtual{Clock: p.clock, Cycle: p.exchange}})
	if err != nil {
		t.Fatal(err)
	}
	p.showAfter(3*time.Millisecond, dataPDU(1))
	if reply, err := bench.Exchange(dataPDU(1)); reply == nil || err != nil {
		t.Fatal(reply, err)
	}
	return bench, p
}

func TestAReplyIsTimedAsAnInterval(t *testing.T) {
	bench, p := inData(t, fsoe.Slave)
	changed := p.clock.Now().Add(7500 * time.Microsecond)
	p.showAfter(7500*time.Microsecond, dataPDU(2))
	reply, err := bench.Exchange(dataPDU(2))
	seen := bench.Timing().Seen
	if !bytes.Equal(reply, dataPDU(2)) || err != nil || seen.Earliest > changed || seen.Latest < changed || seen.Latest.Sub(seen.Earliest) > time.Millisecond {
		t.Errorf("%v, %v, seen within %v of a change at %v", reply, err, seen, changed)
	}
}

func TestLostFramesDoNotPassForSilence(t *testing.T) {
	bench, p := inData(t, fsoe.Slave)
	frames, back := 0, p.clock.Now().Add(60*time.Millisecond)
	p.cycle = func() bool {
		frames++
		return frames == 1 || p.clock.Now() >= back
	}
	if reply, err := bench.Hold(dataPDU(2)); reply != nil || err != nil || p.clock.Now().Sub(back) < 15*time.Millisecond {
		t.Errorf("%v, %v, only %v after the frames came through again", reply, err, p.clock.Now().Sub(back))
	}
}

func TestAnExpiryAfterAStallIsNoAnswer(t *testing.T) {
	for _, role := range []fsoe.Role{fsoe.Slave, fsoe.Master} {
		bench, p := inData(t, role)
		p.cycle = func() bool {
			p.clock.SleepUntil(p.clock.Now().Add(150 * time.Millisecond))
			p.shown = fsoe.ResetPDU(1, fsoe.WatchdogExpired)
			return true
		}
		if reply, err := bench.Exchange(dataPDU(2)); reply != nil || !errors.Is(err, ErrStalled) {
			t.Errorf("%v: %v, %v", role, reply, err)
		}
	}
}

func TestAMastersTimerMayHaveStartedDuringAStall(t *testing.T) {
	bench, p := inData(t, fsoe.Master)
	expired := p.clock.Now().Add(100 * time.Millisecond)
	p.clock.SleepUntil(expired.Add(80 * time.Millisecond))
	p.showAfter(2*time.Millisecond, fsoe.ResetPDU(1, fsoe.NoError)) // RESET_STAY1
	_, _ = bench.Exchange(dataPDU(2))
	if next, _ := bench.Expiry(); next > expired.Add(100*time.Millisecond) {
		t.Errorf("the next expiry is put at %v, but the one at %v has started the timer", next, expired)
	}
}

func TestAnEarlyExpiryIsTheDevicesOwn(t *testing.T) {
	bench, p := inData(t, fsoe.Slave)
	expired := fsoe.ResetPDU(1, fsoe.WatchdogExpired)
	p.showAfter(5*time.Millisecond, expired)
	if reply, err := bench.Exchange(dataPDU(2)); !bytes.Equal(reply, expired) || err != nil || bench.Timing().LastError != bench.Timing().Seen.Latest {
		t.Errorf("%v, %v, %+v", reply, err, bench.Timing())
	}
}

func TestCloseSendsResetThroughBreakdowns(t *testing.T) {
	bench, p := inData(t, fsoe.Slave)
	back := p.clock.Now().Add(1200 * time.Millisecond) // the link counts as down twice
	p.cycle = func() bool { return p.clock.Now() >= back }
	if _, err := bench.Close(); err != nil || !bytes.Equal(p.received[len(p.received)-1], fsoe.ResetPDU(1, fsoe.NoError)) {
		t.Errorf("%v; the device has received %v", err, p.received)
	}
}

func TestCloseSaysWhenResetDidNotArrive(t *testing.T) {
	bench, p := inData(t, fsoe.Slave)
	p.cycle = func() bool { return false }
	if _, err := bench.Close(); !errors.Is(err, ErrDown) {
		t.Errorf("got %v", err)
	}
}
