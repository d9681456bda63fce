//go:build !linux

package instrument

import "os/exec"

// startUnprivileged has nothing to give up, since only Linux has capabilities.
func startUnprivileged(cmd *exec.Cmd) error { return cmd.Start() }
