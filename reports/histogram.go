package reports

import (
	"math/bits"
	"time"
)

// A Histogram's bins are 1/32 of an octave of microseconds wide, so a quantile is within 3 % or 1 µs.
const (
	octaveBits    = 5
	binsPerOctave = 1 << octaveBits
	octaves       = 24
)

// Histogram gathers durations in constant memory, without allocating. The zero value is empty.
type Histogram struct {
	bins    [octaves * binsPerOctave]int
	count   int
	longest time.Duration
}

// Add counts one reading.
func (h *Histogram) Add(d time.Duration) {
	micros := uint64(max(d, 0) / time.Microsecond)
	shift := max(bits.Len64(micros)-octaveBits-1, 0)
	h.bins[min(shift*binsPerOctave+int(micros>>shift), len(h.bins)-1)]++
	h.count++
	h.longest = max(h.longest, d)
}

func binStart(bin int) time.Duration {
	shift := max(bin/binsPerOctave-1, 0)
	return time.Duration(bin-shift*binsPerOctave) << shift * time.Microsecond
}

// Quantile returns a duration that the given share of the readings does not exceed.
func (h *Histogram) Quantile(share float64) time.Duration {
	seen := 0
	for bin, count := range h.bins {
		if seen += count; count > 0 && float64(seen) >= share*float64(h.count) {
			return min(binStart(bin+1), h.longest)
		}
	}
	return 0
}

// Distribution sums the readings up in unit, which is time.Millisecond or time.Microsecond.
func (h *Histogram) Distribution(name string, unit time.Duration) Distribution {
	in := func(d time.Duration) float64 { return float64(d) / float64(unit) }
	d := Distribution{
		Name: name, Unit: "µs", Count: h.count, Bins: []Bin{},
		Median: in(h.Quantile(0.5)), P99: in(h.Quantile(0.99)), Max: in(h.longest),
	}
	if unit == time.Millisecond {
		d.Unit = "ms"
	}
	for bin, count := range h.bins {
		if count > 0 {
			d.Bins = append(d.Bins, Bin{From: in(binStart(bin)), To: in(binStart(bin + 1)), Count: count})
		}
	}
	return d
}
