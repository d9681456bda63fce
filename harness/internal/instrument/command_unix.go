//go:build unix

package instrument

import (
	"os/exec"
	"syscall"
)

// killAsGroup makes a timeout end the command's children too.
func killAsGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
