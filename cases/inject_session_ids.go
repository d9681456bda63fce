package cases

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
	"fsoetest/harness/benchfile"
)

const replayable = "where the session id repeats, a recorded start-up can be played again"

// idOnShow returns as much of a session id as the device's PDU holds.
func idOnShow(t *T) []byte { return t.Theirs().Data()[:min(t.Width(), SessionOctets)] }

// nextSessionID opens a session and returns the device's whole id.
func nextSessionID(t *T) []byte {
	t.Reach(sessionBegun)
	return wholeSessionID(t)
}

func wholeSessionID(t *T) []byte {
	id := idOnShow(t)
	if t.Width() == 1 {
		t.WalkOn(sessionDone)
		id = append(id, idOnShow(t)...)
	}
	return id
}

// sessionIDsDiffer takes each row that opens a session, since each has to draw an id.
func sessionIDsDiffer(t *T) {
	for _, state := range states {
		// A master's one Session PDU with the same id would be no reply at all, which SESSION_RESET1 sees.
		if !t.IsMaster() || state != fsoe.Session || t.Width() == 1 {
			drawsANewID(t, state, "a PDU", func() { startAgainFrom(t, state) })
		}
	}
	if t.IsMaster() && !t.HasControl(benchfile.Acknowledge) { // which may itself open a session
		drawsANewID(t, fsoe.Reset, "the watchdog", func() {
			Expect(t.Send(t.UnknownCommand())).To(BeReset(fsoe.UnknownCommand))
			Expect(t.Starve(t.Timer())).To(OpenASession())
		})
	}
}

// drawsANewID has patience with ids that come from a slow clock.
func drawsANewID(t *T, from fsoe.State, cause string, startAgain func()) {
	const leastStarts, patience = 8, 3 * time.Second
	began := t.Bench.Now()
	t.Attempt(func() {
		first := nextSessionID(t)
		for starts := 2; ; starts++ {
			t.Given(startAgain)
			if id := wholeSessionID(t); !bytes.Equal(id, first) {
				t.Finding("A new start by %s in %v changed the session id from %x to %x, low octet first.", cause, from, first, id)
				t.Judged()
				return
			}
			if starts >= leastStarts && t.Bench.Now().Sub(began) > patience {
				t.Fail(Breach{
					State: from, Event: fmt.Sprintf("%d new starts by %s", starts, cause),
					Expected: "session ids that differ", Actual: fmt.Sprintf("%x each time", first), Cause: replayable,
				})
			}
		}
	})
}

// startAgainFrom takes a device from Session to state, and from there into a new session by no other row that opens one.
func startAgainFrom(t *T, state fsoe.State) {
	if state == fsoe.Reset {
		Expect(t.Send(t.UnknownCommand())).To(BeReset(fsoe.UnknownCommand))
		t.WalkOn(sessionBegun)
		return
	}
	t.WalkOn(Start(state))
	if t.IsMaster() {
		Expect(t.Send(fsoe.CmdReset)).To(OpenASession())
	} else {
		Expect(t.Send(fsoe.CmdSession, Fresh)).To(OpenASession())
	}
}

// sessionIDsDifferAfterPowerOn compares the first few ids of two power-ons, since a master draws some before the bench can see them.
func sessionIDsDifferAfterPowerOn(t *T) {
	t.Attempt(func() {
		first, second := idsAfterPowerOn(t), idsAfterPowerOn(t)
		if slices.ContainsFunc(first, func(id string) bool { return slices.Contains(second, id) }) {
			t.Suspect(Breach{
				State: fsoe.Session, Event: "two power cycles",
				Expected: "session ids that differ", Actual: fmt.Sprintf("%x, and then %x", first, second), Cause: replayable,
			})
		}
		t.Finding("The first session ids after two power cycles, low octet first: %x and %x.", first, second)
		t.Judged()
	})
}

func idsAfterPowerOn(t *T) []string {
	t.Reach(connectionBegun)
	if !t.PowerCycle(func() {}) {
		t.Inconclusive("neither the link nor the PDUs show that the control power_cycle restarted the device; try it with `fsoetest doctor`")
	}
	ids := make([]string, 6)
	for i := range ids {
		if i > 0 && !t.IsMaster() { // a master would spend an id on the way
			t.Reach(InReset)
		}
		ids[i] = string(nextSessionID(t))
	}
	return ids
}
