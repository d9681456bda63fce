package instrument

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// startUnprivileged starts cmd without our capabilities and open files.
// Capabilities belong to a thread, so one is set aside to give them up.
func startUnprivileged(cmd *exec.Cmd) error {
	result := make(chan error)
	go func() {
		// Without an unlock, the thread ends with this goroutine.
		runtime.LockOSThread()
		if err := withholdCapabilities(); err != nil {
			result <- fmt.Errorf("withholding the network capability: %w", err)
			return
		}
		withholdFiles()
		result <- cmd.Start()
	}()
	return <-result
}

func withholdCapabilities() error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return err
	}
	// Root gets the whole bounding set back at exec.
	if os.Geteuid() == 0 && sets[0].Effective&(1<<unix.CAP_SETPCAP) != 0 {
		if err := unix.Prctl(unix.PR_CAPBSET_DROP, unix.CAP_NET_RAW, 0, 0, 0); err != nil {
			return err
		}
	}
	if sets[0].Inheritable|sets[1].Inheritable == 0 {
		return nil
	}
	// What is not inheritable cannot be ambient either.
	sets[0].Inheritable, sets[1].Inheritable = 0, 0
	return unix.Capset(&header, &sets[0])
}

// withholdFiles is needed because the serial library opens its ports without close-on-exec.
func withholdFiles() {
	if unix.CloseRange(uint(syscall.Stderr)+1, math.MaxUint32, unix.CLOSE_RANGE_CLOEXEC) == nil {
		return
	}
	// Linux before 5.11 cannot do that in one call.
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > syscall.Stderr {
			syscall.CloseOnExec(fd)
		}
	}
}
