// Package netnstest runs tests in a network namespace of their own, where they can make
// veth pairs and open raw sockets without root.
package netnstest

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"
)

// insideVariable names the test that a process was started for.
const insideVariable = "FSOETEST_NETNS_TEST"

// Enter reports whether the test runs in its own namespace. If not, it has run the test again
// in one and passed on the result, and the caller returns:
//
//	if !netnstest.Enter(t) {
//		return
//	}
//
// Where namespaces are not allowed the test is skipped, or fails if CI is set.
func Enter(t *testing.T) bool {
	t.Helper()
	if outer := os.Getenv(insideVariable); outer != "" && strings.HasPrefix(t.Name()+"/", outer+"/") {
		IP(t, "link", "set", "lo", "up")
		return true
	}
	probe := exec.Command("unshare", "-rn", ipPath(), "link", "add", "name", "probe0", "type", "veth", "peer", "name", "probe1")
	if output, err := probe.CombinedOutput(); err != nil {
		Unavailable(t, fmt.Sprintf("cannot make a veth pair under unshare -rn: %v %s", err, output))
	}
	output, err := rerun(t)
	switch {
	case err != nil:
		t.Fatalf("in the network namespace: %v\n%s", err, output)
	case bytes.Contains(output, []byte("--- SKIP: "+t.Name()+" ")):
		t.Skipf("in the network namespace:\n%s", output)
	case !bytes.Contains(output, []byte("--- PASS: "+t.Name()+" ")):
		t.Fatalf("the test did not run in the network namespace:\n%s", output)
	}
	t.Logf("in the network namespace:\n%s", output)
	return false
}

// Unavailable skips a test that this machine cannot run, or fails it if CI is set.
func Unavailable(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s (CI is set, so the test is not skipped)", reason)
	}
	t.Skip(reason)
}

func rerun(t *testing.T) ([]byte, error) {
	binary, err := os.Executable()
	if err != nil {
		return nil, err
	}
	levels := strings.Split(t.Name(), "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	args := []string{"-rn", binary, "-test.v", "-test.run=" + strings.Join(levels, "/")}
	if deadline, ok := t.Deadline(); ok {
		// The inner test times out first, so that its stack is the one shown.
		args = append(args, "-test.timeout="+(time.Until(deadline)*9/10).String())
	}
	for _, name := range []string{"test.short", "test.gocoverdir"} {
		if f := flag.Lookup(name); f != nil && f.Value.String() != f.DefValue {
			args = append(args, "-"+name+"="+f.Value.String())
		}
	}
	inner := exec.CommandContext(t.Context(), "unshare", args...)
	// The race detector would otherwise wait a second before each exit.
	inner.Env = append(os.Environ(), insideVariable+"="+t.Name(), "GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	inner.WaitDelay = time.Second
	return inner.CombinedOutput()
}

// Veth makes a pair of connected interfaces and waits until both have a carrier.
// They have no IPv6 address, so the kernel sends nothing on them.
func Veth(t testing.TB, a, b string) {
	t.Helper()
	IP(t, "link", "add", "name", a, "type", "veth", "peer", "name", b)
	for _, name := range []string{a, b} {
		// This fails only on a kernel without IPv6, which is as quiet.
		_ = TryIP("link", "set", "dev", name, "addrgenmode", "none")
		IP(t, "link", "set", "dev", name, "up")
	}
	for deadline := time.Now().Add(10 * time.Second); !running(a) || !running(b); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%s and %s got no carrier", a, b)
		}
	}
}

func running(name string) bool {
	link, err := net.InterfaceByName(name)
	return err == nil && link.Flags&net.FlagRunning != 0
}

// IP runs the ip command, and fails the test if that does.
func IP(t testing.TB, args ...string) {
	t.Helper()
	if err := TryIP(args...); err != nil {
		t.Fatal(err)
	}
}

// TryIP runs the ip command. It refuses to outside a namespace that Enter made.
func TryIP(args ...string) error {
	if os.Getenv(insideVariable) == "" {
		return errors.New("call netnstest.Enter before changing interfaces")
	}
	if output, err := exec.Command(ipPath(), args...).CombinedOutput(); err != nil {
		return fmt.Errorf("ip %s: %w: %s", strings.Join(args, " "), err, output)
	}
	return nil
}

// ipPath also looks where Debian keeps ip, which is not on an ordinary user's path.
func ipPath() string {
	if path, err := exec.LookPath("ip"); err == nil {
		return path
	}
	return "/sbin/ip"
}
