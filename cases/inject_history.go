package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
	"fsoetest/harness/benchfile"
)

// The rows are taken at the ends of a transfer and early in a connection. These cases take them elsewhere.
var history = []spec{
	{
		id: "inject/middle-parts", clause: "7.3", covers: []errorClass{corrupted, misdirected}, needs: []need{unattended}, body: middleParts,
		title: "CRC, connection id and Reset are heeded at each part in the middle of a transfer",
	},
	{
		id: "inject/running-connection", clause: "7.3", covers: []errorClass{corrupted, lost, misdirected}, needs: []need{unattended}, body: runningConnection,
		title: "a connection that has been running with ProcessData ends safely on each error",
	},
}

func middleParts(t *T) {
	for _, state := range states[fsoe.Connection:fsoe.Data] {
		for _, at := range sampledParts(t, state) {
			if !isMiddle(t, at) {
				continue
			}
			turn{at: at, cmd: Command(state)}.spoil(t, always(WrongCRC))
			t.Attempt(func() {
				t.Reach(at)
				Expect(t.Send(Command(state), OtherConnID)).To(BeReset(fsoe.InvalidConnID))
			})
			heedsReset(t, at, fsoe.NoError)
		}
	}
	if t.Result.Stimuli == 0 {
		t.NotApplicable("no transfer of this device has more than two parts")
	}
}

func runningConnection(t *T) {
	for _, e := range endings(t) {
		t.Attempt(func() { endsSafely(t, 1, e.name, func() { Expect(e.send(t)).To(e.answer) }) })
	}
	t.Attempt(func() {
		endsSafely(t, 4, "the watchdog time", func() { Expect(t.Starve(t.Timer())).To(BeReset(fsoe.WatchdogExpired)) })
	})
}

// endsSafely lets a connection run for some rounds of data PDUs, and then ends it with the outputs set.
func endsSafely(t *T, rounds int, event string, end func()) {
	t.Reach(InData)
	if t.Quick(benchfile.ProcessData) {
		t.Given(func() { t.Request(benchfile.ProcessData) })
	} else {
		t.Unobserved("a connection in which the device sends ProcessData too, unless it does so by itself: needs a process_data control that uses `send` or `pulse`")
	}
	for range rounds {
		// Each command follows the other, and itself.
		for _, cmd := range []fsoe.Command{fsoe.CmdFailSafeData, fsoe.CmdFailSafeData, fsoe.CmdProcessData, fsoe.CmdProcessData, fsoe.CmdFailSafeData} {
			Expect(t.Send(cmd)).To(BePassable())
		}
	}
	live := t.SetOutputs()
	began := t.Bench.Now()
	end()
	if live && !t.CheckOutputs(t.DataIsZero(began), event+", in a running connection") {
		return
	}
	if !t.IsMaster() { // whose counters have now come a long way
		Expect(t.Send(t.Next())).To(BePassable())
	}
}
