package cycle

import (
	"time"

	"golang.org/x/sys/unix"

	"fsoetest/internal/clock"
)

const (
	// fifoPriority is below that of the kernel's interrupt threads, which carry our frames.
	fifoPriority = 40
	// shortSlice needs no rights. From Linux 6.12 on, a thread that asks for it goes first when it wakes.
	shortSlice = 200 * time.Microsecond
	// spin covers the usual time that the kernel takes to wake a thread.
	spin = 120 * time.Microsecond
)

// sharpen makes the calling thread as punctual as its rights allow, and returns the way for it to sleep.
func sharpen(cycle time.Duration) func(clock.Time) {
	// Each of these may be refused; the cycle is then less even, and the report shows by how much.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	if unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: fifoPriority, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0) != nil {
		if attr, err := unix.SchedGetAttr(0, 0); err == nil {
			attr.Runtime = uint64(shortSlice)
			_ = unix.SchedSetAttr(0, attr, 0)
		}
	}

	var host clock.Real
	early := min(spin, cycle/4)
	return func(due clock.Time) {
		host.SleepUntil(due.Add(-early))
		for host.Now() < due {
			continue
		}
	}
}
