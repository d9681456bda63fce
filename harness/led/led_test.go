package led

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"fsoetest/internal/clock"
)

const ms = time.Millisecond

// TestMain fixes the seed, which -rapid.seed overrides.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "40", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var timed = []Pattern{Blinking, SingleFlash, Flickering, Flashes(1), Flashes(2), Flashes(3), Flashes(4), Flashes(5), Flashes(6)}

// cycle lists the milliseconds of light and dark in one period, light first.
func cycle(p Pattern) []float64 {
	switch p {
	case Blinking:
		return []float64{200, 200}
	case SingleFlash:
		return []float64{50, 200}
	case Flickering:
		return []float64{50, 50}
	}
	times := slices.Concat(slices.Repeat([]float64{50}, 9), []float64{550}, slices.Repeat([]float64{200}, 2*p.flashes()))
	times[len(times)-1] = 1000
	return times
}

// wave holds the times at which a light that starts dark is switched.
type wave []time.Duration

func repeat(times []float64, scale float64) (w wave) {
	for at, i := 0.0, 0; at < 25000; i++ {
		w = append(w, time.Duration(at*float64(ms)))
		at += scale * times[i%len(times)]
	}
	return w
}

// dimmed chops the light with a free-running oscillator.
func (w wave) dimmed(period, lit time.Duration) (chopped wave) {
	for i := 0; i+1 < len(w); i += 2 {
		for at := w[i].Truncate(period); at < w[i+1]; at += period {
			if from, to := max(at, w[i]), min(at+lit, w[i+1]); from < to {
				chopped = append(chopped, from, to)
			}
		}
	}
	return chopped
}

func (w wave) bouncing(bounces int, each time.Duration) (bounced wave) {
	for _, at := range w {
		for i := range 2*bounces + 1 {
			bounced = append(bounced, at+time.Duration(i)*each)
		}
	}
	return bounced
}

// seen is the wave through a source that reports all edges since its last report, every batch.
func (w wave) seen(from, length, batch time.Duration) Signal {
	s := Signal{From: clock.Time(from), To: clock.Time(from + length), Known: true}
	for _, at := range w {
		edge := instant(clock.Time(at))
		if batch > 0 {
			edge = clock.Span{Earliest: clock.Time(at.Truncate(batch)), Latest: clock.Time(at.Truncate(batch) + batch)}
		}
		if edge.Latest <= s.From {
			s.On = !s.On
		} else if edge.Latest <= s.To {
			s.Edges = append(s.Edges, edge)
		}
	}
	return s
}

// sampled is seen for a source that loses the pulses between two looks.
func (w wave) sampled(from, length, period time.Duration) Signal {
	s := w.seen(from, length, period)
	all := s.Edges
	s.Edges, s.Blind = nil, period
	for _, edge := range all {
		if last := len(s.Edges) - 1; last >= 0 && s.Edges[last] == edge {
			s.Edges = s.Edges[:last]
		} else {
			s.Edges = append(s.Edges, edge)
		}
	}
	return s
}

func drawTime(t *rapid.T, name string, least, most time.Duration) time.Duration {
	return time.Duration(rapid.Int64Range(least.Microseconds(), most.Microseconds()).Draw(t, name)) * time.Microsecond
}

// observe draws a source whose errors are at most about coarseness, and a window that starts anywhere.
func observe(t *rapid.T, w wave, coarseness time.Duration) Signal {
	from, length := drawTime(t, "from", 0, 6*time.Second), 12*time.Second
	step := drawTime(t, "step", coarseness/4, coarseness)
	switch rapid.SampledFrom([]string{"exact", "batched", "sampled", "bouncing", "dimmed"}).Draw(t, "source") {
	case "batched":
		return w.seen(from, length, step)
	case "sampled":
		return w.sampled(from, length, step)
	case "bouncing":
		return w.bouncing(2, min(step, 10*ms)/4).seen(from, length, 0)
	case "dimmed":
		return w.dimmed(min(step, 10*ms), min(step, 10*ms)/3).seen(from, length, 0)
	}
	return w.seen(from, length, 0)
}

func expect(t interface{ Fatalf(string, ...any) }, j Judgement, reason string, verdicts ...Verdict) {
	if !slices.Contains(verdicts, j.Verdict) || !strings.Contains(j.Reason, reason) || (j.Reason == "") != (j.Verdict == Conforms) {
		t.Fatalf("got verdict %d (%s), want %d (%s)", j.Verdict, j.Reason, verdicts, reason)
	}
}

func TestFifteenPercentOffPassesAndTwentyFiveFails(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom(timed).Draw(t, "pattern")
		scale := rapid.SampledFrom([]float64{0.75, 0.85, 1, 1.15, 1.25}).Draw(t, "scale")
		s := observe(t, repeat(cycle(p), scale), ms)
		s.MayBeLate = rapid.Bool().Draw(t, "late")
		if seen, ok := Decode(s); !ok || seen != p {
			t.Fatalf("decoded %v, %v", seen, ok)
		}
		if scale == 0.75 || scale == 1.25 {
			expect(t, Judge(s, p), "is allowed", Deviates)
		} else {
			expect(t, Judge(s, p), "", Conforms)
		}
	})
}

func TestACoarseSourceNeverGivesTheWrongVerdict(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom(timed).Draw(t, "pattern")
		scale := rapid.Float64Range(0.6, 1.4).Draw(t, "scale")
		s := observe(t, repeat(cycle(p), scale), drawTime(t, "coarseness", ms, 300*ms))
		switch j := Judge(s, p); {
		case scale > 0.801 && scale < 1.199:
			expect(t, j, "", Conforms, Unclear)
		case scale < 0.799 || scale > 1.201:
			expect(t, j, "", Deviates, Unclear)
		}
	})
}

func TestNoPatternPassesForAnother(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shown := rapid.SampledFrom(timed).Draw(t, "shown")
		want := rapid.SampledFrom(append([]Pattern{Off, On}, timed...)).Filter(func(p Pattern) bool { return p != shown }).Draw(t, "want")
		w := repeat(cycle(shown), rapid.Float64Range(0.85, 1.15).Draw(t, "scale"))
		expect(t, Judge(observe(t, w, ms), want), "", Deviates)
		if want != Off {
			short := w.seen(drawTime(t, "start", 0, 5*time.Second), drawTime(t, "length", 0, 5*time.Second), 0)
			expect(t, Judge(short, want), "", Deviates, Incomplete)
		}
	})
}

func TestARightPatternNeverDeviatesHoweverShortTheWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom(timed).Draw(t, "pattern")
		w := repeat(cycle(p), rapid.Float64Range(0.81, 1.19).Draw(t, "scale"))
		expect(t, Judge(w.seen(drawTime(t, "from", 0, 6*time.Second), drawTime(t, "length", 0, 9*time.Second), 0), p), "", Conforms, Incomplete)
	})
}

func TestEachTimeOfASequenceIsJudged(t *testing.T) {
	for name, change := range map[string]struct {
		index int
		to    float64
	}{
		"lit half of a flicker": {4, 62.5}, "dark half of a flicker": {3, 37.5}, "dark before the flashes": {9, 675},
		"the flash lasts": {12, 150}, "dark between flashes": {11, 250}, "dark after the flashes": {13, 1250},
	} {
		times := cycle(Flashes(2))
		times[change.index] = change.to
		expect(t, Judge(repeat(times, 1).seen(0, 9*time.Second, 0), Flashes(2)), name, Deviates)
	}
	for _, times := range [][]float64{cycle(Flashes(2))[4:], append([]float64{50, 50, 50, 50}, cycle(Flashes(2))...)} {
		expect(t, Judge(repeat(times, 1).seen(0, 9*time.Second, 0), Flashes(2)), "first to its last light", Deviates)
	}
	expect(t, Judge(repeat(cycle(Flashes(2))[10:], 1).seen(0, 9*time.Second, 0), Flashes(2)), "do not take turns", Deviates)
}

func TestFreedomsOfTable40(t *testing.T) {
	darkFirst, cutLast := cycle(Flashes(3)), cycle(Flashes(3))
	darkFirst[9], darkFirst[15] = 500, 1050
	cutLast[8] = 20
	for _, times := range [][]float64{darkFirst, cutLast} {
		expect(t, Judge(repeat(times, 1.18).seen(0, 9*time.Second, 0), Flashes(3)), "", Conforms)
	}
	for _, dark := range []float64{200, 1000, 20000} {
		expect(t, Judge(repeat([]float64{50, dark}, 1).seen(-100*ms, 6*time.Second, 0), SingleFlash), "", Conforms)
	}
}

func TestSteadyLight(t *testing.T) {
	on := wave{0, 9 * time.Second}
	for _, w := range []wave{on, on.dimmed(10*ms, ms)} {
		s := w.seen(5*ms, 3*time.Second, 0)
		expect(t, Judge(s, On), "", Conforms)
		for _, other := range append([]Pattern{Off}, timed...) {
			expect(t, Judge(s, other), `shows "on"`, Deviates)
		}
	}
	expect(t, Judge(wave{}.seen(0, 3*time.Second, 0), Off), "", Conforms)
	expect(t, Judge(on.seen(0, time.Second, 0), On), "short time", Incomplete)
	expect(t, Judge(on.sampled(time.Second, 3*time.Second, 100*ms), On), "too coarse", Unclear)
	expect(t, Judge(Signal{To: clock.Time(time.Minute)}, Off), "no level", Incomplete)
}

func TestOneLateReportIsNoFault(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom([]Pattern{Blinking, SingleFlash, Flickering}).Draw(t, "pattern")
		w := repeat(cycle(p), 1)
		w[rapid.IntRange(4, 12).Draw(t, "edge")] += map[Pattern]time.Duration{Blinking: 90 * ms, SingleFlash: 30 * ms, Flickering: 30 * ms}[p]
		s := w.seen(0, 4*time.Second, 0)
		expect(t, Judge(s, p), "", Deviates)
		s.MayBeLate = true
		expect(t, Judge(s, p), "", Conforms)
	})
	s := repeat(append(slices.Repeat([]float64{200}, 11), 290), 1).seen(0, 6*time.Second, 0)
	s.MayBeLate = true
	expect(t, Judge(s, Blinking), "unsteady", Unclear)
}

func TestFindSequence(t *testing.T) {
	blinks := slices.Repeat([]float64{200}, 40)
	between := func(times []float64) Signal {
		return repeat(slices.Concat(blinks[:4], times, blinks), 1).seen(0, 8*time.Second, 0)
	}
	whole := cycle(Flashes(4))
	expect(t, FindSequence(between(whole), Flashes(4)), "", Conforms)
	expect(t, FindSequence(between(whole), Flashes(5)), "exactly 5 flashes", Deviates)
	expect(t, FindSequence(between(whole[:14]), Flashes(4)), "exactly 4 flashes", Deviates)
	expect(t, FindSequence(between(append(whole[:17:17], 600)), Flashes(4)), "at least 800", Deviates)
	expect(t, FindSequence(repeat(append(whole, blinks...), 0.75).seen(0, 8*time.Second, 0), Flashes(4)), "is allowed", Deviates)
	expect(t, FindSequence(between(whole[:4]), Flashes(4)), "no flickering", Incomplete)
}

func TestCalmIsNeverSeenInAnError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom(timed).Draw(t, "pattern")
		w, from := repeat(cycle(p), rapid.Float64Range(0.75, 1.25).Draw(t, "scale")), drawTime(t, "from", 0, 6*time.Second)
		if p < Flickering && !Calm(w.seen(from, 5*time.Second, 0)) {
			t.Fatal("not calm")
		}
		if s := w.seen(from, drawTime(t, "length", 0, 9*time.Second), 0); p >= Flickering && (Calm(s) || Judge(s, Blinking).Verdict == Conforms) {
			t.Fatal("taken for no error")
		}
	})
}

func TestVisibleDropsDimming(t *testing.T) {
	on, edges := wave{100 * ms, 300 * ms}.dimmed(2*ms, ms).seen(0, time.Second, 0).Visible()
	if on || len(edges) != 2 || (edges[0]-100*ms).Abs() > ms || (edges[1]-300*ms).Abs() > ms {
		t.Errorf("got %v, %v", on, edges)
	}
}
