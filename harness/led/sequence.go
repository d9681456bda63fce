package led

import "slices"

// burstTail is three pulses of flickering and the dark between them.
const burstTail = 5

// sequenceRules are the times of "flickering with n flashes".
type sequenceRules struct {
	lit, dark, burst, pause, flash, gap, rest *rule
}

func newSequenceRules(flashes int) sequenceRules {
	r := sequenceRules{
		lit:   within("lit half of a flicker", flickerTime, 1),
		dark:  within("dark half of a flicker", flickerTime, 1),
		burst: within("flickering from its first to its last light", burstTime, 1),
		pause: within("dark before the flashes", pauseTime, 1),
		flash: within("flash", blinkTime, flashes),
		gap:   within("dark between flashes", blinkTime, flashes-1),
		rest:  within("dark after the flashes", restTime, 1),
	}
	// One dark half of the flickering cannot be told from the pause that follows it.
	r.burst.min -= flickerTime
	r.pause.max += longest(flickerTime)
	return r
}

func (r sequenceRules) all() []*rule {
	return []*rule{r.lit, r.dark, r.burst, r.pause, r.flash, r.gap, r.rest}
}

func (r sequenceRules) addBurst(g group) {
	last := len(g.phases) - 1
	for i, p := range g.phases {
		// The 500 ms need not begin or end with a pulse, so the outer ones may be cut.
		if outer := i == 0 || i == last; !outer || p.typical() >= shortest(flickerTime) {
			r.lit.add(true, p)
			r.dark.add(false, p)
		}
	}
	r.burst.add(true, phase{on: true, open: !g.whole(), start: g.phases[0].start, end: g.phases[last].end})
	if g.after != nil {
		r.pause.add(false, *g.after)
	}
}

func (r sequenceRules) addFlashes(g group) {
	r.flash.add(true, g.phases...)
	r.gap.add(false, g.phases...)
	if g.after != nil {
		r.rest.add(false, *g.after)
	}
}

// allowDarkStart widens the rest for a device whose flickering begins with its
// dark half. Its pause is then 10 halves long, not 11.
func (r sequenceRules) allowDarkStart() {
	half := medianLength(r.dark.phases, false)
	if 2*medianLength(r.pause.phases, false) < (2*pauseTime/flickerTime+1)*half {
		r.rest.max += min(half, longest(flickerTime))
	}
}

func judgeSequences(phases []phase, want Pattern, mayBeLate bool) Judgement {
	rules, all := newSequenceRules(want.flashes()), groups(phases)
	counted := false
	for i, g := range all {
		switch {
		case g.before == nil && g.after != nil:
			// The signal began inside this group, where the sequence may have run into the pattern before it.
			continue
		case !g.whole() && (g.pulses() < enoughPeriods || extent(g.phases) < steadyAfter && g.before == nil):
			continue
		case i > 0 && all[i-1].whole() && all[i-1].flickers() == g.flickers():
			return deviates("%s: flickering and flashes do not take turns", describe(phases))
		case g.flickers():
			rules.addBurst(g)
		case g.pulses() == want.flashes() || !g.whole() && g.pulses() < want.flashes():
			rules.addFlashes(g)
			counted = counted || g.whole()
		case g.whole():
			return deviates("the LED gives %s, not %d", countFlashes(g.pulses()), want.flashes())
		default:
			return deviates("%s, without the pause after %s", describe(phases), countFlashes(want.flashes()))
		}
	}
	if len(phases) == 1 && phases[0].typical() >= steadyAfter {
		return deviates("%s", describe(phases))
	}
	rules.allowDarkStart()
	judgement := checkRules(phases, mayBeLate, rules.all()...)
	if !counted && judgement.Verdict != Deviates {
		return Judgement{Verdict: Incomplete, Reason: describe(phases)}
	}
	return judgement
}

// FindSequence says whether the first error sequence in the signal is want, and
// runs to its end. Other patterns may come before and after it, so the length of
// its flickering and the upper limit of its last dark are not judged.
func FindSequence(s Signal, want Pattern) Judgement {
	return s.judge(func(phases []phase) Judgement {
		all := groups(phases)
		at := slices.IndexFunc(all, func(g group) bool { return g.after != nil && g.endsInBurst() })
		if at < 0 || at == len(all)-1 {
			return Judgement{Verdict: Incomplete, Reason: describe(phases) + ", with no flickering that is followed by a pause and flashes"}
		}
		flashes := all[at+1]
		switch {
		case flashes.after == nil && flashes.pulses() <= want.flashes():
			return Judgement{Verdict: Incomplete, Reason: "the flashes have no pause after them"}
		case flashes.after == nil || flashes.flickers() || flashes.pulses() != want.flashes():
			return deviates("the flickering is not followed by exactly %s and a pause", countFlashes(want.flashes()))
		}
		if rest := flashes.after; rest.open && rest.typical() < longest(restTime) {
			return Judgement{Verdict: Incomplete, Reason: "the dark after the flashes is not over"}
		}
		rules, burst := newSequenceRules(want.flashes()), all[at]
		burst.phases = burst.phases[len(burst.phases)-burstTail:]
		rules.addBurst(burst)
		rules.addFlashes(flashes)
		// The next pattern may begin with dark, for as long as it likes.
		rules.rest.max, rules.rest.atLeast = 0, 0
		return checkRules(phases, s.MayBeLate, rules.lit, rules.dark, rules.pause, rules.flash, rules.gap, rules.rest)
	})
}

// endsInBurst ignores the first pulse of a burst, which can merge with the pattern before it.
func (g group) endsInBurst() bool {
	return len(g.phases) >= burstTail && group{phases: g.phases[len(g.phases)-burstTail:]}.flickers()
}
