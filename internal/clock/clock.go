// Package clock is the one source of time: real for devices on a wire, virtual
// for the built-in ones.
package clock

import "time"

// Time is a reading of a monotonic clock.
type Time time.Duration

// Add returns the time d after t.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns how long after earlier t is.
func (t Time) Sub(earlier Time) time.Duration { return time.Duration(t - earlier) }

// Span holds the bounds between which something happened.
type Span struct{ Earliest, Latest Time }

// Since returns the shortest and the longest time that can have passed from start to s.
func (s Span) Since(start Span) (least, most time.Duration) {
	return s.Earliest.Sub(start.Latest), s.Latest.Sub(start.Earliest)
}

// Clock tells the time and lets it pass.
type Clock interface {
	Now() Time
	SleepUntil(t Time)
	// Wall returns the calendar time of a reading.
	Wall(t Time) time.Time
}

// Virtual is a clock that moves only when somebody sleeps on it. It belongs to one goroutine.
type Virtual struct {
	now   Time
	start time.Time
}

// NewVirtual returns a virtual clock whose zero is the present moment.
func NewVirtual() *Virtual { return &Virtual{start: time.Now()} }

// Now returns the virtual time.
func (v *Virtual) Now() Time { return v.now }

// SleepUntil moves the clock forward to t, at once.
func (v *Virtual) SleepUntil(t Time) { v.now = max(v.now, t) }

// Wall returns the calendar time that t would have had in real time.
func (v *Virtual) Wall(t Time) time.Time { return v.start.Add(time.Duration(t)) }
