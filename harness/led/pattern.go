package led

import (
	"fmt"
	"time"
)

// Pattern is an indicator state of Table 40.
type Pattern int

// The patterns. Flashes gives the others.
const (
	Off Pattern = iota
	On
	Blinking
	SingleFlash
	Flickering
)

// Flashes is the error sequence "flickering with n flashes".
func Flashes(n int) Pattern { return Flickering + Pattern(n) }

// The times of Table 40.
const (
	flickerTime = 50 * time.Millisecond
	blinkTime   = 200 * time.Millisecond
	burstTime   = 500 * time.Millisecond
	pauseTime   = 500 * time.Millisecond
	restTime    = 1000 * time.Millisecond
)

func shortest(nominal time.Duration) time.Duration { return nominal * 8 / 10 }
func longest(nominal time.Duration) time.Duration  { return nominal * 12 / 10 }

func (p Pattern) flashes() int { return max(0, int(p-Flickering)) }

// Period is the nominal time after which p repeats, and zero for a steady LED.
func (p Pattern) Period() time.Duration {
	switch p {
	case Off, On:
		return 0
	case Blinking:
		return 2 * blinkTime
	case SingleFlash:
		return flickerTime + blinkTime
	case Flickering:
		return 2 * flickerTime
	}
	return burstTime + pauseTime + time.Duration(2*p.flashes()-1)*blinkTime + restTime
}

// LongestPeriod is Period at the slow end of the tolerance.
func (p Pattern) LongestPeriod() time.Duration { return longest(p.Period()) }

// String gives the name that Table 40 uses.
func (p Pattern) String() string {
	if p <= Flickering {
		return [...]string{"off", "on", "blinking", "single flash", "flickering"}[p]
	}
	return "flickering with " + countFlashes(p.flashes())
}

// Looks tells a person what to look for.
func (p Pattern) Looks() string {
	if p <= Flickering {
		return [...]string{
			"dark all the time",
			"lit all the time",
			"blinking evenly, 2 to 3 times a second",
			"giving very short single flashes, dark for much longer than lit",
			"flickering fast (10 times a second) without a pause",
		}[p]
	}
	return "flickering for half a second, dark for half a second, giving exactly " + countFlashes(p.flashes()) + ", then dark for a second"
}

func countFlashes(n int) string {
	if n == 1 {
		return "1 flash"
	}
	return fmt.Sprintf("%d flashes", n)
}
