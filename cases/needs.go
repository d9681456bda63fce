package cases

import (
	"fmt"
	"time"

	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	"fsoetest/harness/benchfile"
)

// need is something that a case requires of the device or the bench.
type need struct {
	text string
	// check ends the case, with the reason, where the need is not met.
	check func(*T)
}

// inParts is for rows that can be taken only while part of a transfer is left.
func inParts(state fsoe.State) need {
	text := map[fsoe.State]string{fsoe.Session: "n = 1", fsoe.Connection: "n < 4", fsoe.Parameter: "n < P"}[state]
	return need{text, func(t *T) {
		if t.Parts(state) == 1 {
			t.NotApplicable("this happens only in the middle of the %v transfer, and this device moves all %d octets of that in one PDU",
				state, t.Octets(state))
		}
	}}
}

func control(name benchfile.Control) need {
	return need{"control " + string(name), func(t *T) {
		if !t.HasControl(name) {
			t.NotTested("needs a way to cause the local event: add controls.%s to the bench file", name)
		}
		if t.IsMaster() && t.ByHand(name) && t.Result.From != "" && t.Result.From != fsoe.Data.String() {
			t.NotTested("a master does not stay in this state for the operator: controls.%s needs `send`, `pulse` or `run`", name)
		}
		if t.ByHand(name) {
			offerALongWatchdog(t)
		}
	}}
}

// offerALongWatchdog is for connections that have to last seconds, and that one stall of the host would spoil.
func offerALongWatchdog(t *T) {
	setup := t.Setup()
	setup.Watchdog = max(setup.Watchdog, min(t.Device.WatchdogMax, time.Second))
	t.Offer(setup)
}

func probe(name benchfile.Probe) need {
	return need{fmt.Sprintf("probe %s", name), func(t *T) {
		if !t.HasProbe(name) {
			t.NotTested("needs a way to see this: add probes.%s to the bench file", name)
		}
	}}
}

var (
	full = need{"--full", func(t *T) {
		if !t.Options.Full {
			t.NotTested("this is a long case: run with --full")
		}
	}}

	testData = need{"test_data", func(t *T) {
		if !t.HasTestData() {
			t.NotTested("needs a safe data bit that may be set: add device.test_data to the bench file")
		}
	}}

	roomForARequest = need{"control process_data by send or pulse, well within the watchdog time", func(t *T) {
		if room := t.AmpleDwell() + t.Reaction() + 8*t.Bench.Timing().Period; !t.Quick(benchfile.ProcessData) || t.Watchdog() < room {
			t.NotTested("the control has to fit into the watchdog time: needs controls.process_data by `send` or `pulse`, and a watchdog of %v or more", room.Round(time.Millisecond))
		}
	}}

	// unattended is for sweeps, which would ask the operator for an acknowledgement some hundred times.
	unattended = need{"", func(t *T) {
		if t.IsMaster() && t.ByHand(benchfile.Acknowledge) && !t.Options.Full {
			t.NotTested("each of its many errors would have to be acknowledged by hand: automate controls.acknowledge, or run with --full")
		}
	}}
)
