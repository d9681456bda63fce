package instrument

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/onsi/gomega"
	"golang.org/x/sys/unix"

	"fsoetest/harness/benchfile"
)

func TestCommandControls(t *testing.T) {
	g := gomega.NewWithT(t)
	cfg := benchWith(t, `
controls:
  process_data: {run: [touch, "a; b"]}
  failsafe_data: {run: [sh, -c, "echo relay is busy >&2; exit 7"]}
  acknowledge: {run: [sh, -c, "sleep 600 & echo $! > child; wait"], timeout: 1s}
`)
	s := mustOpen(t, cfg, Env{}, nil)
	g.Expect(carryOut(s.Start(benchfile.ProcessData))).To(gomega.Succeed())
	g.Expect(filepath.Join(cfg.Dir, "a; b")).To(gomega.BeARegularFile())
	g.Expect(carryOut(s.Start(benchfile.FailSafeData))).To(gomega.MatchError(gomega.ContainSubstring("exit status 7: relay is busy")))

	g.Expect(carryOut(s.Start(benchfile.Acknowledge))).To(gomega.MatchError(gomega.ContainSubstring("did not finish within 1s")))
	child, err := os.ReadFile(filepath.Join(cfg.Dir, "child"))
	g.Expect(err).To(gomega.Succeed())
	g.Eventually(func() string {
		status, _ := os.ReadFile("/proc/" + strings.TrimSpace(string(child)) + "/status")
		return string(status)
	}, soon).Should(gomega.Or(gomega.BeEmpty(), gomega.ContainSubstring("zombie")))
}

func TestCommandProbe(t *testing.T) {
	g := gomega.NewWithT(t)
	cfg := benchWith(t, `probes: {state: {run: [cat, now]}, error_code: {run: [cat, now], match: 'code=(\w+)'}}`)
	s := mustOpen(t, cfg, Env{}, nil)
	awaitTrouble(t, s, benchfile.State, "cat failed")
	g.Expect(os.WriteFile(filepath.Join(cfg.Dir, "now"), []byte("code=0x80\r\n SESSION\r\n\r\n"), 0o600)).To(gomega.Succeed())
	awaitValue(t, s, benchfile.State, "Session")
	awaitValue(t, s, benchfile.ErrorCode, "128")
	heard := s.Heard(benchfile.State)
	g.Eventually(s.Heard, soon).WithArguments(benchfile.State).Should(gomega.BeNumerically(">", heard))
	g.Expect(s.Since(benchfile.State, 0)).To(gomega.HaveLen(1), "one reading for each change")
	g.Expect(s.Lag(benchfile.State)).To(gomega.BeNumerically(">", commandPause))
}

func TestACommandInheritsNoFiles(t *testing.T) {
	cfg, _ := ptyBench(t)
	lines, err := mustOpen(t, cfg, Env{}, realHardware{}).run([]string{"ls", "-l", "/proc/self/fd/"}, soon)
	gomega.NewWithT(t).Expect(strings.Join(lines, "\n"), err).To(gomega.And(gomega.ContainSubstring("pipe:"), gomega.Not(gomega.ContainSubstring("/dev/pts"))))
}

// TestACommandInheritsNoNetworkCapability runs itself again in a user namespace, where it can hold the capability.
func TestACommandInheritsNoNetworkCapability(t *testing.T) {
	const inside = "FSOETEST_HOLDS_CAPABILITY"
	if os.Getenv(inside) != "" {
		plain, err := exec.Command("cat", "/proc/self/status").Output()
		if err != nil || !holdsNetRaw(string(plain)) {
			t.Fatalf("an ordinary child should inherit it: %v\n%s", err, plain)
		}
		lines, err := mustOpen(t, &benchfile.Config{}, Env{}, nil).run([]string{"cat", "/proc/self/status"}, soon)
		if status := strings.Join(lines, "\n"); err != nil || !strings.Contains(status, "CapEff") || holdsNetRaw(status) {
			t.Fatalf("%v\n%s", err, status)
		}
		return
	}
	for _, user := range []int{0, 1000} {
		cmd := exec.Command("/proc/self/exe", "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), inside+"=1")
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER,
			UidMappings: []syscall.SysProcIDMap{{ContainerID: user, HostID: os.Getuid(), Size: 1}},
			AmbientCaps: []uintptr{unix.CAP_NET_RAW},
		}
		output, err := cmd.CombinedOutput()
		if cmd.Process == nil {
			t.Skipf("user namespaces are not allowed here: %v", err)
		}
		if err != nil {
			t.Errorf("as user %d: %v\n%s", user, err, output)
		}
	}
}

func holdsNetRaw(status string) bool {
	for _, set := range regexp.MustCompile(`Cap(?:Inh|Prm|Eff|Amb):\s+(\w+)`).FindAllStringSubmatch(status, -1) {
		if bits, _ := strconv.ParseUint(set[1], 16, 64); bits&(1<<unix.CAP_NET_RAW) != 0 {
			return true
		}
	}
	return false
}
