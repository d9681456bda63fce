package led

import (
	"fmt"
	"time"
)

// Verdict is what a signal shows about a pattern.
type Verdict int

// The verdicts, from the least to the most decisive.
const (
	// Conforms: the pattern was seen, with all its times within 20 %.
	Conforms Verdict = iota
	// Unclear: the source is too coarse, or too unsteady, to judge.
	Unclear
	irregular
	// Incomplete: nothing is wrong so far, and a longer signal is needed.
	Incomplete
	// Deviates: the LED shows something else, or a time is out of tolerance.
	Deviates
)

// Judgement is a verdict with its grounds.
type Judgement struct {
	Verdict Verdict
	// Reason is empty where the signal conforms.
	Reason  string
	Timings []Timing
}

// Judge says whether the LED shows want throughout the signal, which may begin anywhere in the pattern.
func Judge(s Signal, want Pattern) Judgement {
	return s.judge(func(phases []phase) Judgement {
		switch {
		case want == Off, want == On:
			return judgeSteady(phases, want)
		case want.flashes() > 0:
			return nameOther(judgeSequences(phases, want, s.MayBeLate), phases, want)
		}
		return nameOther(checkRules(phases, s.MayBeLate, evenRules(phases, want)...), phases, want)
	})
}

// nameOther says what the LED shows instead, where that tells more than a time that is off.
func nameOther(j Judgement, phases []phase, want Pattern) Judgement {
	if seen, ok := decode(phases); j.Verdict == Deviates && ok && seen != want {
		return deviates("%s", describe(phases))
	}
	return j
}

// judge holds back a verdict that the source is not good enough for.
func (s Signal) judge(by func([]phase) Judgement) Judgement {
	if !s.Known {
		return Judgement{Verdict: Incomplete, Reason: "the source has given no level"}
	}
	phases, dimmed := s.phases()
	judgement := by(phases)
	coarse := func(format string, args ...any) Judgement {
		return Judgement{Verdict: Unclear, Reason: "the source is too coarse to judge: " + fmt.Sprintf(format, args...)}
	}
	switch {
	case s.Gappy():
		return coarse("it did not look for %d ms, and a flash lasts %d", s.Blind.Milliseconds(), flickerTime.Milliseconds())
	case judgement.Verdict != Deviates:
	case s.resolution() > shortLimit-flickerTime:
		return coarse("an edge is uncertain by %d ms", s.resolution().Milliseconds())
	case dimmed && s.Blind > 0:
		return coarse("the LED is dimmed by pulses, which sampling distorts; smooth the sensor's signal with a capacitor")
	}
	return judgement
}

func deviates(format string, args ...any) Judgement {
	return Judgement{Verdict: Deviates, Reason: fmt.Sprintf(format, args...)}
}

func describe(phases []phase) string {
	switch seen, ok := decode(phases); {
	case ok:
		return fmt.Sprintf("the LED shows %q", seen)
	case len(phases) > 1:
		return fmt.Sprintf("the LED changes %d times in %d ms", len(phases)-1, extent(phases).Milliseconds())
	case phases[0].on:
		return "the LED stays lit"
	}
	return "the LED stays dark"
}

func extent(phases []phase) time.Duration {
	return phase{start: phases[0].start, end: phases[len(phases)-1].end}.typical()
}

func judgeSteady(phases []phase, want Pattern) Judgement {
	switch {
	case len(phases) > 1:
		return deviates("%s", describe(phases))
	case phases[0].typical() < steadyAfter:
		return Judgement{Verdict: Incomplete, Reason: describe(phases) + ", but only for a short time so far"}
	case phases[0].on != (want == On):
		return deviates("%s", describe(phases))
	}
	return Judgement{}
}

func evenRules(phases []phase, want Pattern) []*rule {
	var lit, dark *rule
	switch want {
	case Blinking:
		lit, dark = within("lit half of a blink", blinkTime, enoughBlinks), within("dark half of a blink", blinkTime, enoughBlinks)
	case Flickering:
		// More than the burst that opens an error sequence can hold.
		const periods = 2 * enoughPeriods
		lit, dark = within("lit half of a flicker", flickerTime, periods), within("dark half of a flicker", flickerTime, periods)
	default:
		// The dark has no upper limit, so a long one stands for the periods that it could have held.
		lit = within("flash", flickerTime, enoughPeriods)
		dark = &rule{name: "dark after the flash", min: shortest(blinkTime), atLeast: enoughPeriods}
		if last := phases[len(phases)-1]; !last.on && last.typical() >= pauseLimit && extent(phases) >= 2*steadyAfter {
			lit.atLeast, dark.atLeast = 1, 0
		}
	}
	return []*rule{lit.add(true, phases...), dark.add(false, phases...)}
}

func checkRules(phases []phase, mayBeLate bool, rules ...*rule) (j Judgement) {
	for _, r := range rules {
		verdict, timing := r.check(phases, mayBeLate)
		if timing.Name != "" && !timing.unfinished {
			j.Timings = append(j.Timings, timing)
		}
		if verdict <= j.Verdict {
			continue
		}
		switch j.Verdict = verdict; verdict {
		case Deviates:
			j.Reason = timing.String()
		case Incomplete:
			j.Reason = describe(phases)
		case irregular:
			j.Reason = "now and then " + timing.String() + "; either the LED or the timing of its reports is unsteady"
		case Unclear:
			j.Reason = "the source is too coarse to judge: " + timing.String()
		}
	}
	if j.Verdict == irregular {
		j.Verdict = Unclear
	}
	return j
}
