package led

import (
	"slices"
	"time"
)

// These limits tell the phases of Table 40 apart. They lie between the nominal
// times, so that a pattern is still recognised when its timing is well out of tolerance.
const (
	shortLimit  = 110 * time.Millisecond // between 50 and 200
	pauseLimit  = 310 * time.Millisecond // between 200 and 500
	steadyAfter = 1500 * time.Millisecond
	// enoughPeriods of an even pattern give each of its phases several measurements.
	enoughPeriods = 4
	// enoughBlinks are more than the flashes of an error sequence, which look alike.
	enoughBlinks = 8
)

// group is a run of pulses between pauses.
type group struct {
	// phases begins and ends with light.
	phases        []phase
	before, after *phase // nil where the signal ends first
}

func (g group) pulses() int { return (len(g.phases) + 1) / 2 }
func (g group) whole() bool { return g.before != nil && g.after != nil }

func (g group) flickers() bool {
	return g.pulses() > 1 && medianLength(g.phases, true)+medianLength(g.phases, false) < 2*shortLimit
}

func groups(phases []phase) (all []group) {
	var current group
	for i, p := range phases {
		switch {
		case !p.on && p.typical() >= pauseLimit:
			if current.after = &phases[i]; current.phases != nil {
				all = append(all, current)
			}
			current = group{before: &phases[i]}
		case p.on || !p.open:
			current.phases = append(current.phases, p)
		}
	}
	if current.phases != nil {
		all = append(all, current)
	}
	return all
}

// closed returns the phases of one level whose both ends were seen.
func closed(phases []phase, on bool) []phase {
	return slices.DeleteFunc(slices.Clone(phases), func(p phase) bool { return p.open || p.on != on })
}

// medianLength is zero where there is no closed phase of that level.
func medianLength(phases []phase, on bool) time.Duration {
	var lengths []time.Duration
	for _, p := range closed(phases, on) {
		lengths = append(lengths, p.typical())
	}
	if lengths == nil {
		return 0
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/2]
}

// Decode names the pattern that the signal resembles, whatever its timing. It
// needs a few periods of an even pattern, and the flicker and all flashes of an error sequence.
func Decode(s Signal) (p Pattern, ok bool) {
	if !s.Known {
		return Off, false
	}
	phases, _ := s.phases()
	return decode(phases)
}

func decode(phases []phase) (p Pattern, ok bool) {
	if len(phases) == 1 {
		if phases[0].on {
			p = On
		}
		return p, phases[0].typical() >= steadyAfter
	}
	all := groups(phases)
	if len(all) > 1 && slices.ContainsFunc(all, group.flickers) {
		for _, g := range slices.Backward(all) {
			if g.whole() && !g.flickers() {
				return Flashes(g.pulses()), true
			}
		}
		return Off, false
	}
	lit, dark := medianLength(phases, true), medianLength(phases, false)
	pulses, unbroken := len(closed(phases, true)), len(all) == 1 && all[0].before == nil && all[0].after == nil
	switch {
	case pulses == 0:
		return Off, false
	case lit < shortLimit && (dark == 0 || dark >= shortLimit):
		return SingleFlash, pulses > 1 || all[0].whole()
	case lit < shortLimit:
		return Flickering, unbroken && pulses >= enoughBlinks
	}
	return Blinking, unbroken && pulses >= enoughBlinks && lit < pauseLimit
}

// Calm reports whether the signal ends in something that is no part of an error's indication.
func Calm(s Signal) bool {
	if !s.Known {
		return false
	}
	phases, _ := s.phases()
	short := func(p phase) bool { return !p.open && p.typical() < shortLimit }
	from := 0
	for i := 1; i < len(phases); i++ {
		if short(phases[i-1]) && short(phases[i]) {
			from = i + 1
		}
	}
	if phases = phases[from:]; extent(phases) > Flashes(enoughBlinks).Period() {
		return true
	}
	blinks := 0
	for i, p := range phases {
		switch {
		case !p.on && p.typical() >= pauseLimit:
			blinks = 0
		case !p.on:
		case p.typical() >= pauseTime:
			return true
		case short(p) && i > 0 && i+1 < len(phases) && min(phases[i-1].typical(), phases[i+1].typical()) >= shortLimit:
			return true
		default:
			if blinks++; blinks >= enoughBlinks {
				return true
			}
		}
	}
	return false
}
