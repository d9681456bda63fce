package main

import (
	"os"
	"syscall"
)

// The Debian package installs the program twice: for everybody, and with the
// network capability for the group fsoetest, whose members alone may execute that copy.
const (
	packagedPath   = "/usr/bin/fsoetest"
	privilegedPath = "/usr/libexec/fsoetest/fsoetest"
)

// handOver replaces a packaged process by the privileged copy, for a user who may run that.
func handOver() {
	if self, err := os.Executable(); err == nil && self == packagedPath && os.Geteuid() != 0 {
		_ = syscall.Exec(privilegedPath, os.Args, os.Environ()) // refused for other users, who go on without the capability
	}
}
