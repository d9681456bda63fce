package cycle

import (
	"time"

	"golang.org/x/sys/unix"

	"fsoetest/internal/clock"
)

const (
	// fifoPriority is below that of the kernel's interrupt threads, which carry our frames.
	fifoPriority = 40
	// spin covers the usual time that the kernel takes to wake a thread.
	spin = 120 * time.Microsecond
)

// sharpen makes the calling thread as punctual as its rights allow, and returns the way for it to sleep.
func sharpen(cycle time.Duration) func(clock.Time) {
	// Either may be refused; the cycle is then less even, and the report shows by how much.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: fifoPriority, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0)

	var host clock.Real
	early := min(spin, cycle/4)
	return func(due clock.Time) {
		host.SleepUntil(due.Add(-early))
		for host.Now() < due {
			continue
		}
	}
}
