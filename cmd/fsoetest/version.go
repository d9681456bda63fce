package main

import (
	"runtime/debug"

	"fsoetest/reports"
)

// version and commit are set by the Makefile.
var version, commit = "dev", ""

func tool() reports.Tool {
	t := reports.Tool{Version: version, Commit: commit}
	if info, ok := debug.ReadBuildInfo(); ok && t.Commit == "" {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				t.Commit = setting.Value
			}
		}
	}
	return t
}

func versionLine() string {
	if t := tool(); t.Commit != "" {
		return t.Version + " (commit " + t.Commit + ")"
	}
	return version
}
