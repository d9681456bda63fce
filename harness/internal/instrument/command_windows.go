package instrument

import (
	"os/exec"
	"strconv"
)

// killAsGroup makes a timeout end the command's children too.
func killAsGroup(cmd *exec.Cmd) {
	cmd.Cancel = func() error {
		return exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run()
	}
}
