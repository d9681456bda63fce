package clock

import (
	"time"

	"golang.org/x/sys/unix"
)

// sleep bypasses the runtime's timers, which round up to a millisecond. It may return early.
func sleep(d time.Duration) {
	span := unix.NsecToTimespec(int64(d))
	_ = unix.Nanosleep(&span, nil) // a signal only shortens it
}
