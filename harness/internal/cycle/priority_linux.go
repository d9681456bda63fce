package cycle

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"fsoetest/internal/clock"
)

const (
	// fifoPriority is below that of the kernel's interrupt threads, which carry our frames.
	fifoPriority = 40
	leastNice    = -20
	// shortSlice needs no rights. From Linux 6.12 on, a thread that asks for it goes first when it wakes.
	shortSlice = 200 * time.Microsecond
	// spin covers the usual time that the kernel takes to wake a thread.
	spin = 120 * time.Microsecond
	// longestNap bounds a sleep of which the runtime is not told.
	longestNap = 2 * time.Millisecond
)

// policies are the two ways in which the cyclic thread is scheduled.
type policies struct {
	waking, working unix.SchedAttr
	realTime        bool // waking is allowed
}

// sharpen makes the calling thread as punctual as its rights allow, and returns the way for it to sleep.
// Each step may be refused; the cycle is then less even, and the report shows by how much.
func sharpen(cycle time.Duration) func(clock.Time) {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	p := &policies{waking: unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: fifoPriority}}
	if present, err := unix.SchedGetAttr(0, 0); err == nil {
		p.working = *present
	}
	p.working.Runtime = uint64(shortSlice)
	favoured := p.working
	if favoured.Nice = leastNice; unix.SchedSetAttr(0, &favoured, 0) == nil {
		p.working = favoured
	}
	p.realTime = unix.SchedSetAttr(0, &p.waking, 0) == nil
	_ = unix.SchedSetAttr(0, &p.working, 0)

	var host clock.Real
	early := min(spin, cycle/4)
	return func(due clock.Time) {
		wake := due.Add(-early)
		host.SleepUntil(wake.Add(-longestNap))
		p.nap(wake.Sub(host.Now()))
		host.SleepUntil(wake)
		for host.Now() < due {
			continue
		}
	}
}

// nap sleeps without telling the runtime, whose monitor would otherwise wake on another core many times a cycle.
// The thread is under SCHED_FIFO only meanwhile: the runtime waits for its other threads by spinning,
// which at that priority keeps them from the core.
func (p *policies) nap(d time.Duration) {
	if d <= 0 {
		return
	}
	span := unix.NsecToTimespec(int64(d))
	p.adopt(&p.waking)
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&span)), 0, 0)
	p.adopt(&p.working)
}

func (p *policies) adopt(policy *unix.SchedAttr) {
	if p.realTime {
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_SETATTR, 0, uintptr(unsafe.Pointer(policy)), 0)
	}
}
