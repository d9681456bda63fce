package nic

import (
	"bufio"
	"bytes"
	"errors"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"fsoetest/ecat"
	"fsoetest/internal/clock"
	"fsoetest/internal/netnstest"
)

var wall clock.Real

func open(t *testing.T, name string) *NIC {
	t.Helper()
	n, err := Open(name)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { want(t, n.Close(), nil, "") })
	return n
}

func pair(t *testing.T) (a, b *NIC) {
	netnstest.Veth(t, "a0", "b0")
	return open(t, "a0"), open(t, "b0")
}

func want(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || err != nil && !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want %v with %q", err, kind, words)
	}
}

func openError(name string) error {
	_, err := Open(name)
	return err
}

func someFrame() []byte {
	var b ecat.Builder
	b.Add(ecat.BRD, 0, 1)
	return b.Bytes()
}

// pass sends a frame across and returns the bounds of its way.
func pass(t *testing.T, from, to *NIC, frame, buffer []byte) (sent, received clock.Time) {
	sent, err := from.Send(frame)
	n, received, failure := to.Receive(buffer, sent.Add(10*time.Second))
	if err != nil || failure != nil || !bytes.Equal(buffer[:n], frame) {
		t.Fatalf("%v, %v: % x", err, failure, buffer[:n])
	}
	return sent, received
}

func TestFramesAndTheirTimes(t *testing.T) {
	if !netnstest.Enter(t) {
		return
	}
	a, b := pair(t)
	frame, buffer := someFrame(), make([]byte, ecat.MaxFrame)
	copy(frame, []byte{0x01, 0x01, 0x05, 0x01, 0, 0}) // where TwinCAT sends to
	allocations := testing.AllocsPerRun(200, func() {
		before := wall.Now()
		if sent, received := pass(t, a, b, frame, buffer); sent < before || received < sent || received > wall.Now() {
			t.Fatalf("called at %v, sent at %v, received at %v", before, sent, received)
		}
		// Our own frame must not come back to us.
		if _, _, err := a.Receive(buffer, wall.Now().Add(200*time.Microsecond)); !errors.Is(err, ecat.ErrTimeout) {
			t.Fatal(err)
		}
	})
	if sent, _ := a.Timestamped(); allocations != 0 || !sent {
		t.Errorf("%v allocations, stamped %v", allocations, sent)
	}
	// A frame that has waited keeps its time of arrival. A stamp is discarded now and then.
	for range 100 {
		_, err := a.Send(frame)
		want(t, err, nil, "")
		time.Sleep(5 * time.Millisecond)
		asked := wall.Now()
		if _, at, err := b.Receive(buffer, 0); err == nil && at < asked {
			return
		}
	}
	t.Error("no frame was stamped on arrival")
}

func TestStampsAreDistrustedWhenTheCalendarJumps(t *testing.T) {
	var c stampConverter
	for i, step := range []struct {
		stamp   int64
		at      clock.Time
		trusted bool
	}{{1e9, 0, false}, {2e9, 1e9, true}, {9e9, 2e9, false}, {10e9, 3e9, true}} {
		if span, trusted := c.check(time.Unix(0, step.stamp), step.at); trusted != step.trusted || span.Earliest >= step.at || span.Latest <= step.at {
			t.Errorf("step %d: %v, %v", i, span, trusted)
		}
	}
}

func TestErrorsNameTheRemedy(t *testing.T) {
	if !netnstest.Enter(t) {
		return
	}
	a, b := pair(t)
	want(t, openError("eth9"), ErrNoInterface, "b0")
	want(t, openError("lo"), ErrNotEthernet, "cabled")
	want(t, openError("a0"), ErrInUse, "stop it")

	netnstest.IP(t, "link", "set", "dev", "b0", "down")
	_, err := b.Send(someFrame())
	want(t, err, ErrDown, "ip link set b0 up")
	want(t, eventually(a, ErrNoCarrier), ErrNoCarrier, "cable")
	netnstest.IP(t, "link", "set", "dev", "b0", "up")
	want(t, errors.Join(eventually(a, nil), eventually(b, nil)), nil, "")
	pass(t, a, b, someFrame(), make([]byte, ecat.MaxFrame))

	want(t, b.Close(), nil, "")
	_, err = b.Send(someFrame())
	want(t, err, net.ErrClosed, "")
	netnstest.IP(t, "link", "set", "dev", "b0", "down")
	want(t, openError("b0"), ErrDown, "ip link set b0 up")
}

// eventually waits for the kernel to report a change of carrier.
func eventually(n *NIC, kind error) error {
	for deadline := time.Now().Add(10 * time.Second); !errors.Is(n.Restore(), kind) && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	return n.Restore()
}

func TestWithoutRights(t *testing.T) {
	if !netnstest.Enter(t) {
		return
	}
	netnstest.Veth(t, "a0", "b0")
	runtime.LockOSThread() // for good: the thread ends with the test
	var none [2]unix.CapUserData
	want(t, unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]), nil, "")
	want(t, openError("a0"), ErrNoRights, "sudo setcap cap_net_raw+ep /")
}

func TestLockEndsWithItsProcess(t *testing.T) {
	const holderVariable = "FSOETEST_HOLD_NIC"
	if name := os.Getenv(holderVariable); name != "" {
		open(t, name)
		_, _ = os.Stdout.WriteString("held\n")
		time.Sleep(time.Minute)
	}
	if !netnstest.Enter(t) {
		return
	}
	netnstest.Veth(t, "a0", "b0")
	holder := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	holder.Env = append(os.Environ(), holderVariable+"=a0")
	output, err := holder.StdoutPipe()
	want(t, errors.Join(err, holder.Start()), nil, "")
	_, err = bufio.NewReader(output).ReadString('\n')
	want(t, err, nil, "")
	want(t, openError("a0"), ErrInUse, "")
	want(t, holder.Process.Kill(), nil, "")
	_ = holder.Wait() // killed
	open(t, "a0")
}

func TestForeignTraffic(t *testing.T) {
	if !netnstest.Enter(t) {
		return
	}
	a, b := pair(t)
	stop, err := CountForeign("a0")
	want(t, err, nil, "")
	foreign := someFrame()
	foreign[13]++
	for _, from := range []*NIC{a, b, b} {
		_, err := from.Send(foreign)
		want(t, err, nil, "")
	}
	pass(t, b, a, someFrame(), make([]byte, ecat.MaxFrame))
	if count, err := stop(); count != 3 || err != nil {
		t.Errorf("%d frames, %v", count, err)
	}
}

func TestDefaultRoute(t *testing.T) {
	for name, c := range map[string]struct {
		commands []string
		carries  bool
	}{
		"a subnet":      {[]string{"route add 192.0.2.0/24 dev a0"}, false},
		"the far end":   {[]string{"route add default dev b0"}, false},
		"IPv4":          {[]string{"route add default dev a0"}, true},
		"IPv6":          {[]string{"-6 route add default dev a0"}, true},
		"another table": {[]string{"route add default dev a0 table 100"}, true},
		"several hops":  {[]string{"route add default nexthop dev b0 nexthop dev a0"}, true},
		"a bridge": {[]string{
			"link add name br0 type bridge", "link set dev a0 master br0", "link set dev br0 up", "route add default dev br0",
		}, true},
	} {
		t.Run(name, func(t *testing.T) {
			if !netnstest.Enter(t) {
				return
			}
			netnstest.Veth(t, "a0", "b0")
			for _, command := range c.commands {
				if err := netnstest.TryIP(strings.Fields(command)...); err != nil {
					t.Skipf("this kernel lacks something: %v", err)
				}
			}
			if carries, err := CarriesDefaultRoute("a0"); carries != c.carries || err != nil {
				t.Errorf("%v, %v", carries, err)
			}
		})
	}
}

func TestVethDoesNotTellItsCoalescing(t *testing.T) {
	if !netnstest.Enter(t) {
		return
	}
	a, _ := pair(t)
	if delay, known := a.Coalescing(); delay != 0 || known {
		t.Errorf("%v, %v", delay, known)
	}
}
