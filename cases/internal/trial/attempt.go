package trial

import (
	"errors"
	"fmt"
	"time"

	"fsoetest/harness"
	"fsoetest/harness/benchfile"
)

const (
	// mostTries is how often a stimulus is started before the bench is given up on.
	mostTries = 10
	// mostSuspicions is how often in a row a deviation has to show that chance or a slow control could explain.
	mostSuspicions = 4
	// mostFlukes bounds the further sightings that an unreliable link calls for.
	mostFlukes = 12
)

// Attempt runs body, which starts by reaching a state, and starts it again
// where the bench or chance may have spoilt it.
func (t *T) Attempt(body func()) {
	var tries, suspicions int
	var suspect stop
	for {
		measured, stimuli, random := len(t.Result.Measurements), t.Result.Stimuli, *t.source
		end := t.catch(body)
		if end == nil {
			if t.dismiss(suspect); suspect.lingers {
				t.doubt = "seen, but not when repeated: " + suspect.reason + "; check the link and the console for losses, and run the case again"
			}
			return
		}
		if t.mustRepeat(end) {
			end.cause, end.lingers, end.ofTheLink, *t.source = suspected, true, true, random
			end.stimulus = t.Result.Stimuli - stimuli
		}
		switch end.cause {
		case suspected:
			if suspicions++; !end.repeats(suspect) {
				t.dismiss(suspect)
				suspicions = 1
			}
			if suspect = *end; suspicions >= t.sightingsToFail(end) {
				end.cause, end.fleeting = deviated, false
				panic(end)
			}
		case disturbed:
		default:
			panic(end)
		}
		if tries++; tries >= mostTries+suspicions {
			t.Inconclusive("%s, after %d tries; %s", end.reason, tries, t.remedy())
		}
		t.Result.Measurements, t.Result.Stimuli = t.Result.Measurements[:measured], stimuli
		t.repeat(end)
	}
}

// mustRepeat reports whether one sighting is too little for a fail. EtherCAT keeps frames in order; udp need not.
func (t *T) mustRepeat(end *stop) bool {
	return end.cause == deviated && end.verdict == harness.Fail && end.fleeting && !t.aside && !t.askedByHand &&
		t.Bench.Config().Link.Type == benchfile.UDP
}

// repeats also compares the places: among hundreds of PDUs, one meets a stale datagram every time, whereas
// a fault strikes the same one. Chance collisions move that by one in 65536.
func (s *stop) repeats(earlier stop) bool {
	return s.kind == earlier.kind && max(s.stimulus-earlier.stimulus, earlier.stimulus-s.stimulus) <= s.stimulus/1000
}

// dismiss notes a suspicion that did not repeat.
func (s *Session) dismiss(suspect stop) {
	if suspect.ofTheLink {
		s.flukes = min(s.flukes+1, mostFlukes)
	}
}

// sightingsToFail grows with the link's flukes, since the more it has, the more often some come in a row.
func (s *Session) sightingsToFail(end *stop) int {
	if end.ofTheLink {
		return mostSuspicions + s.flukes
	}
	return mostSuspicions
}

func (t *T) remedy() string {
	if watchdog := t.Bench.Watchdog(); watchdog != 0 && watchdog < 2*t.Reaction() {
		return fmt.Sprintf("a watchdog of %v leaves little room for a reaction_time of %v, so raise the one or lower the other", watchdog, t.Reaction())
	}
	return "use a quieter host or a longer watchdog, and check the link with `fsoetest doctor`"
}

func (t *T) repeat(end *stop) {
	reason := end.reason
	const mostKept = 20
	if len(t.Result.Repeats) < mostKept {
		t.Result.Repeats = append(t.Result.Repeats, reason)
	}
	t.Bench.Note("starting again: %s", reason)
	if t.askedByHand {
		t.Bench.Instruments().Tell("That has to be done once more: " + reason + ".")
	}
	if end.fleeting {
		t.settleFor(t.Reaction() + min(t.Bench.Watchdog(), time.Second)) // a timer that was left running is under way too
	} else {
		t.settle()
	}
}

// settle brings the link back if need be, and lets answers that are still under way arrive.
func (t *T) settle() { t.settleFor(t.Reaction()) }

func (t *T) settleFor(d time.Duration) {
	t.peer.Saw(nil)
	if err := t.Bench.Recover(); err != nil {
		t.abandon(err)
	}
	for end := t.Bench.Timing().Live + d; t.Bench.Timing().Live < end; {
		if _, err := t.Bench.Cycle(); errors.Is(err, harness.ErrInterrupted) {
			t.abandon(err)
		} else if err != nil {
			return // the next attempt meets it again, and counts it
		}
	}
}
