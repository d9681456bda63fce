package trial

import (
	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
	"fsoetest/harness"
	"fsoetest/harness/benchfile"
	"fsoetest/internal/clock"
)

// canTimeTheRow reports whether the row starts a watchdog whose expiry the bench can time.
func (t *T) canTimeTheRow() bool {
	switch {
	case !t.IsMaster():
		return t.row.To == fsoe.Data
	case t.Bench.Watchdog() == 0:
		t.Unobserved("start of the watchdog: its time is not known; set device.watchdog")
	case t.row.To == fsoe.Reset && t.HasControl(benchfile.Acknowledge):
		t.Unobserved("start of the watchdog in Reset: the master stands still until its error is acknowledged")
	default:
		return !t.row.KeepsTimer
	}
	return false
}

// checkTimer sees the watchdog run out in the row's next state, a whole period after the row.
func (t *T) checkTimer(before Timer, began clock.Time) {
	state := t.row.To
	expire := func() { Expect(t.Starve(t.Timer())).To(BeTheExpiry(state)) }
	end := t.deviation(expire)
	if end == nil {
		return
	}
	least, most := t.Bench.Timing().Seen.Since(before.Span)
	ranOn := end.mismatch == nil && most >= t.Watchdog()-harness.TimerResolution && least <= t.Watchdog()+t.Reaction() &&
		t.Bench.Timing().Seen.Latest.Sub(began) < t.Watchdog()*4/5
	if ranOn {
		end.what += ", a whole watchdog time after the PDU before: the row did not start it again"
	}
	if ranOn || t.Works(t.waysTo(state, expire)...) {
		t.failAfterTheRow(end)
	}
	t.Unobserved("start of the watchdog: in %v it does not run out rightly after any row", state)
}

// checkSlaveState tells a slave's Reset state from the others, which take a fresh Session PDU just as well.
func (t *T) checkSlaveState(inTurn fsoe.Command) {
	r := t.row
	if r.From == fsoe.Data {
		if end := t.deviation(func() { t.Rest(t.Watchdog() + t.Reaction() + harness.TimerResolution) }); end != nil {
			end.what += "; the row has to stop the watchdog"
			t.failAfterTheRow(end)
		}
	}
	if r.To != fsoe.Reset || r.From == fsoe.Reset && t.Theirs().Code() == fsoe.NoError {
		t.checkNextExchange(false, false)
		return
	}

	// Only in Reset is a Reset PDU's CRC not checked, and only there is the command that was in turn unexpected.
	start, tell := AfterAnError, func() { Expect(t.Send(fsoe.CmdReset, script.WrongCRC)).To(BeReset(fsoe.NoError)) }
	if t.Theirs().Code() == fsoe.NoError {
		if inTurn == fsoe.CmdSession {
			inTurn = fsoe.CmdConnection
		}
		start, tell = InReset, func() { Expect(t.Send(inTurn)).To(BeReset(fsoe.InvalidCommand)) }
	}
	if end := t.deviation(tell); end != nil {
		if t.Works(func() { t.Reach(start); tell() }) {
			t.failAfterTheRow(end)
		}
		t.Unobserved("the next state: the row of the Reset state that would confirm it is itself broken")
	}
}
