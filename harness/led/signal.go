// Package led decodes and judges the patterns of the FSoE STATUS indicator
// (IEC 61784-3-12, 9.1.1) from the edges that a source has seen.
package led

import (
	"time"

	"fsoetest/internal/clock"
)

// Signal is what a source saw of the LED between From and To.
type Signal struct {
	From, To clock.Time
	// Known is false where the source has given no level yet.
	Known bool
	// On is the level at From. It toggles at each of the Edges.
	On    bool
	Edges []clock.Span
	// Blind is the longest time for which the source did not look, and so could have missed a pulse.
	Blind time.Duration
	// MayBeLate is set where a report of an edge can be held up without the bench knowing, as on a console.
	MayBeLate bool
}

// ripple is the longest light or dark that counts as bounce or dimming: more
// than a period of 100 Hz, and a third of the shortest phase that is 25 % off.
const ripple = 12 * time.Millisecond

// phase is a time of light or dark. An open phase runs over an end of the
// signal, so that only its least length is known.
type phase struct {
	on, open   bool
	start, end clock.Span
}

func (p phase) length() (least, most time.Duration) {
	least, most = p.end.Since(p.start)
	return max(0, least), most
}

// typical is the middle of the lengths that the phase may have had.
func (p phase) typical() time.Duration {
	least, most := p.end.Since(p.start)
	return (least + most) / 2
}

func (p phase) isRipple() bool {
	_, most := p.length()
	return most < ripple
}

func instant(t clock.Time) clock.Span { return clock.Span{Earliest: t, Latest: t} }

func (s Signal) rawPhases() []phase {
	phases := make([]phase, 0, len(s.Edges)+1)
	current := phase{on: s.On, open: true, start: instant(s.From)}
	for _, edge := range s.Edges {
		current.end = edge
		phases = append(phases, current)
		current = phase{on: !current.on, start: edge}
	}
	current.end, current.open = instant(s.To), true
	return append(phases, current)
}

// phases returns the signal as an eye sees it, without bounce and dimming.
// Light and dark alternate.
func (s Signal) phases() (phases []phase, dimmed bool) {
	for raw := s.rawPhases(); len(raw) > 0; {
		next, count := raw[0], 1
		if next.on || next.isRipple() {
			for count < len(raw) && (raw[count].on || raw[count].isRipple()) {
				count++
			}
			var pulsed bool
			next, pulsed = light(raw[:count])
			dimmed = dimmed || pulsed
		}
		raw = raw[count:]
		if next.open && next.isRipple() {
			continue // it may be the stub of anything
		}
		if last := len(phases) - 1; last >= 0 && phases[last].on == next.on {
			phases[last].end = next.end
		} else {
			phases = append(phases, next)
		}
	}
	if phases == nil {
		phases = []phase{{on: s.On, start: instant(s.From), end: instant(s.To)}}
	}
	for i := 1; i < len(phases); i++ {
		if phases[i].on {
			phases[i-1].end = phases[i].start
		} else {
			phases[i].start = phases[i-1].end
		}
	}
	phases[0].open, phases[len(phases)-1].open = true, true
	return phases, dimmed
}

// light joins pulses with only ripples of dark between them. What is too short to see counts as dark.
func light(run []phase) (joined phase, dimmed bool) {
	first, last := run[0], run[len(run)-1]
	joined = phase{on: true, open: first.open || last.open, start: first.start, end: last.end}
	if joined.isRipple() {
		joined.on = false
		return joined, false
	}
	var solid []phase
	var longestGap time.Duration
	for _, p := range run {
		if !p.on {
			longestGap = max(longestGap, p.typical())
		} else if !p.isRipple() {
			solid = append(solid, p)
		}
	}
	if len(solid) > 0 {
		// Each edge lies somewhere in its bounce.
		joined.start.Latest, joined.end.Earliest = solid[0].start.Latest, solid[len(solid)-1].end.Earliest
		return joined, false
	}
	// A dimmed LED may have been switched during a gap between its pulses.
	joined.start.Earliest = joined.start.Earliest.Add(-longestGap)
	joined.end.Latest = joined.end.Latest.Add(longestGap)
	return joined, true
}

// Visible returns the signal as an eye sees it: its first level, and the time from From to each edge.
func (s Signal) Visible() (on bool, edges []time.Duration) {
	phases, _ := s.phases()
	var at time.Duration
	for _, p := range phases[1:] {
		at = max(at, phase{start: instant(s.From), end: p.start}.typical())
		edges = append(edges, at)
	}
	return phases[0].on, edges
}

// EndsLit returns the level at To.
func (s Signal) EndsLit() bool { return s.On != (len(s.Edges)%2 == 1) }

// Gappy reports whether the source looked away for long enough to miss a flash. A longer signal cannot mend that.
func (s Signal) Gappy() bool { return s.Blind >= shortest(flickerTime) }

// resolution is the widest uncertainty of the signal's edges.
func (s Signal) resolution() (widest time.Duration) {
	for _, edge := range s.Edges {
		widest = max(widest, edge.Latest.Sub(edge.Earliest))
	}
	return widest
}
