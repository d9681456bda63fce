package cases

import (
	"bytes"
	"fmt"
	"slices"

	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

const replayable = "where the session id repeats, a recorded start-up can be played again"

// idOnShow returns as much of a session id as the device's PDU holds.
func idOnShow(t *T) []byte { return t.Theirs().Data()[:min(t.Width(), SessionOctets)] }

// nextSessionID opens a session and returns the device's whole id.
func nextSessionID(t *T) []byte {
	t.Reach(sessionBegun)
	id := idOnShow(t)
	if t.Width() == 1 {
		t.WalkOn(sessionDone)
		id = append(id, idOnShow(t)...)
	}
	return id
}

func sessionIDsDiffer(t *T) {
	ids := make([][]byte, 8)
	for i := range ids {
		t.Attempt(func() {
			t.Reach(InReset)
			ids[i] = nextSessionID(t)
			t.Judged()
		})
	}
	t.Finding("Session ids of %d starts, low octet first: %x.", len(ids), ids)
	if bytes.Equal(bytes.Join(ids, nil), bytes.Repeat(ids[0], len(ids))) {
		t.Fail(Breach{
			State: fsoe.Session, Event: fmt.Sprintf("%d starts", len(ids)),
			Expected: "session ids that differ", Actual: fmt.Sprintf("%x each time", ids[0]), Cause: replayable,
		})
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
