package reports

import (
	"testing"
	"time"
)

func TestHistogramQuantilesAreUpperBoundsWithinThreePercent(t *testing.T) {
	var h Histogram
	for micros := 1; micros <= 100000; micros++ {
		h.Add(time.Duration(micros) * time.Microsecond)
	}
	d := h.Distribution("ramp", time.Millisecond)
	if d.Count != 100000 || d.Max != 100 || d.Unit != "ms" || d.Median < 50 || d.Median > 51.6 || d.P99 < 99 || d.P99 > 100 {
		t.Errorf("got count %d, median %v, p99 %v, max %v %s", d.Count, d.Median, d.P99, d.Max, d.Unit)
	}
	for i, bin := range d.Bins[1:] {
		if bin.From != d.Bins[i].To {
			t.Errorf("bin %v does not follow %v", bin, d.Bins[i])
		}
	}
}
