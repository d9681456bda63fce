package led

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// Timing is how long one kind of phase was found to be, and its limits.
type Timing struct {
	Name string
	// Least and Most bound the length.
	Least, Most time.Duration
	// Min and Max are the limits; Max is zero where there is none.
	Min, Max time.Duration
	// unfinished marks a phase that ran over an end of the signal.
	unfinished bool
}

func (t Timing) String() string {
	allowed := fmt.Sprintf("%d to %d ms", t.Min.Milliseconds(), t.Max.Milliseconds())
	if t.Max == 0 {
		allowed = fmt.Sprintf("at least %d ms", t.Min.Milliseconds())
	}
	found := fmt.Sprintf("%.1f", t.Least.Seconds()*1000)
	if most := fmt.Sprintf("%.1f", t.Most.Seconds()*1000); most != found {
		found += " to " + most
	}
	if t.unfinished {
		found = fmt.Sprintf("more than %d", t.Least.Milliseconds())
	}
	return fmt.Sprintf("the %s lasts %s ms, where %s is allowed", t.Name, found, allowed)
}

// rule holds the phases of one kind to their limits.
type rule struct {
	name     string
	min, max time.Duration
	phases   []phase
	// atLeast is how many closed phases a judgement needs.
	atLeast int
}

func within(name string, nominal time.Duration, atLeast int) *rule {
	return &rule{name: name, min: shortest(nominal), max: longest(nominal), atLeast: atLeast}
}

// add takes those of the phases that have the given level.
func (r *rule) add(on bool, phases ...phase) *rule {
	for _, p := range phases {
		if p.on == on {
			r.phases = append(r.phases, p)
		}
	}
	return r
}

func (r *rule) upper() time.Duration { return cmp.Or(r.max, math.MaxInt64) }

// breaks reports whether p is outside the limits wherever its edges really were.
func (r *rule) breaks(p phase) bool {
	least, most := p.length()
	if p.open {
		// An edge just before the signal's end cannot be told from a ripple.
		return least-ripple > r.upper()
	}
	return least > r.upper() || most < r.min
}

// measure bounds the length that the phases share. Each of them narrows it, so
// that a source can be coarser than the tolerance and still decide. Where edges
// may be late, the most telling quarter is not trusted.
func (r *rule) measure(phases []phase, mayBeLate bool) Timing {
	var leasts, mosts []time.Duration
	for _, p := range phases {
		least, most := p.length()
		leasts, mosts = append(leasts, least), append(mosts, most)
	}
	slices.Sort(leasts)
	slices.Sort(mosts)
	distrusted := 0
	if mayBeLate {
		distrusted = len(phases) / 4
	}
	least, most := leasts[len(leasts)-1-distrusted], mosts[distrusted]
	return Timing{Name: r.name, Least: min(least, most), Most: max(least, most), Min: r.min, Max: r.max}
}

// check judges the rule's phases; all is the whole signal, for their neighbours.
func (r *rule) check(all []phase, mayBeLate bool) (Verdict, Timing) {
	var sound, broken []phase
	for _, p := range r.phases {
		if r.breaks(p) {
			broken = append(broken, p)
		} else if !p.open {
			sound = append(sound, p)
		}
	}
	if len(broken) > 0 {
		worst := r.measure(broken, mayBeLate)
		if whole := slices.DeleteFunc(slices.Clone(broken), func(p phase) bool { return p.open }); len(whole) > 0 {
			worst = r.measure(whole, mayBeLate)
		} else {
			worst.unfinished = true
		}
		if !mayBeLate || len(broken) > len(sound) && len(broken) >= r.atLeast {
			return Deviates, worst
		}
		if 3*len(broken) > len(sound) || slices.ContainsFunc(broken, func(p phase) bool { return !r.madeUpFor(p, all) }) {
			return irregular, worst
		}
	}
	if len(sound) == 0 || len(sound) < r.atLeast {
		if r.atLeast == 0 {
			return Conforms, Timing{}
		}
		return Incomplete, Timing{}
	}
	timing := r.measure(sound, mayBeLate)
	if timing.Least < r.min || timing.Most > r.upper() {
		return Unclear, timing
	}
	return Conforms, timing
}

// madeUpFor reports whether a neighbour lacks what p has too much, or the other
// way round. That is the mark of one late report, and not of the LED.
func (r *rule) madeUpFor(p phase, all []phase) bool {
	at := slices.Index(all, p)
	if at < 0 {
		return false
	}
	for _, i := range []int{at - 1, at + 1} {
		if i < 0 || i >= len(all) || all[i].open {
			continue
		}
		for _, twin := range []int{i - 2, i + 2} {
			if twin < 0 || twin >= len(all) || all[twin].open {
				continue
			}
			if mended := p.typical() + all[i].typical() - all[twin].typical(); mended >= r.min && mended <= r.upper() {
				return true
			}
		}
	}
	return false
}
