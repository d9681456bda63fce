package main

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"fsoetest/reports"
)

// program is the command as users get it, with a folder to work in.
type program struct {
	t         *testing.T
	path, dir string
}

func buildProgram(t *testing.T) program {
	t.Helper()
	p := program{t: t, path: filepath.Join(t.TempDir(), "fsoetest"), dir: t.TempDir()}
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", p.path, ".").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	return p
}

// in returns the same program for a subtest, with a folder of its own.
func (p program) in(t *testing.T) program { return program{t, p.path, t.TempDir()} }

// process is a running command, whose output can be read meanwhile.
type process struct {
	*exec.Cmd
	mu     sync.Mutex
	output bytes.Buffer
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(text)
}

func (p *process) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// exit waits for the process.
func (p *process) exit() exitCode {
	_ = p.Wait() // the code says it all
	return exitCode(p.ProcessState.ExitCode())
}

func (p program) start(args ...string) *process {
	p.t.Helper()
	proc := &process{Cmd: exec.Command(p.path, args...)}
	proc.Dir, proc.Stdout, proc.Stderr = p.dir, proc, proc
	if err := proc.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() {
		_ = proc.Process.Kill() // it may have ended
		proc.exit()
	})
	return proc
}

func (p program) await(what string, proc *process, done func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("%s did not come:\n%s", what, proc)
		}
	}
}

// sim serves a device, and returns once b.yaml is its bench.
func (p program) sim(args ...string) *process {
	p.t.Helper()
	proc := p.start(append([]string{"sim", "--write-bench", "b.yaml"}, args...)...)
	p.await("the bench file", proc, func() bool {
		_, err := os.Stat(filepath.Join(p.dir, "b.yaml"))
		return err == nil
	})
	return proc
}

func (p program) record(out string) *reports.Run {
	p.t.Helper()
	run, err := reports.Load(filepath.Join(p.dir, out))
	if err != nil {
		p.t.Fatal(err)
	}
	return run
}

// passAll runs the cases that only selects, and wants so many to pass. A busy
// machine may leave some inconclusive, and those get a few more runs; a fail gets none.
// It returns the first trace.
func (p program) passAll(want int, only []string, args ...string) (trace string) {
	p.t.Helper()
	passed := 0
	for _, out := range []string{"first", "second", "third", "fourth", "fifth"} {
		line := append([]string{"run", "b.yaml", "--out", out}, args...)
		for _, glob := range only {
			line = append(line, "--only", glob)
		}
		proc := p.start(line...)
		code := proc.exit()
		if code != exitOK && code != exitBench {
			p.t.Fatalf("exit %d:\n%s", code, proc)
		}
		if _, err := os.Stat(filepath.Join(p.dir, out)); err != nil {
			p.t.Logf("the %s run did not start:\n%s", out, proc)
			continue
		}
		run := p.record(out)
		trace = cmp.Or(trace, filepath.Join(p.dir, out, "trace.pcapng"))
		passed, only = passed+run.Total().Pass, nil
		for _, c := range run.Cases {
			if c.Verdict == reports.Inconclusive {
				only = append(only, c.ID)
			}
		}
		if (code == exitOK) != (len(only) == 0) {
			p.t.Fatalf("exit %d with %v:\n%s", code, run.Total(), proc)
		}
		if code == exitOK {
			break
		}
		p.t.Logf("inconclusive in the %s run: %s", out, strings.Join(only, " "))
	}
	if passed != want {
		p.t.Errorf("%d of %d passed; left over: %v", passed, want, only)
	}
	return trace
}
