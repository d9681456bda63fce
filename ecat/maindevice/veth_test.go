package maindevice_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/nic"
	"fsoetest/ecat/subdevice"
	"fsoetest/internal/clock"
	"fsoetest/internal/netnstest"
)

// onVeth serves a chain on one end of a veth pair and takes its drive to OP from the other.
func onVeth(t *testing.T, served func(subdevice.Served)) (bus *maindevice.Bus, process *maindevice.Process, stop func()) {
	netnstest.Veth(t, "main0", "sub0")
	near, far := must(nic.Open("main0"))(t), must(nic.Open("sub0"))(t)
	segment := subdevice.NewSegment(chain(t, drive(subdevice.Quirks{EmergencyBeforeReply: true, BusyMailbox: true}))...)
	ctx, cancel := context.WithCancel(t.Context())
	var server sync.WaitGroup
	server.Go(func() { segment.Serve(ctx, far, clock.Real{}, served) })
	stop = func() {
		cancel()
		server.Wait()
		check(t, errors.Join(near.Close(), far.Close()))
	}
	t.Cleanup(stop)
	bus = must(maindevice.Scan(ctx, near, clock.Real{}))(t)
	process = must(bus.Devices()[targetPosition].Configure(ctx, maindevice.Config{
		Cycle: unhurried.Cycle, StartupSDOs: []maindevice.SDO{{Index: blob, Data: make([]byte, 300)}},
	}))(t)
	check(t, process.Start(ctx, nil))
	return bus, process, stop
}

// wantEcho cycles until the inputs answer outputs that start with value.
func wantEcho(t *testing.T, process *maindevice.Process, value byte) {
	t.Helper()
	outputs, inputs := []byte{value, 0, 0, 0, 0, 0}, make([]byte, 8)
	for good := 0; good < 2; {
		before := clock.Real{}.Now()
		trip, err := process.Exchange(outputs, inputs)
		if errors.Is(err, maindevice.ErrLost) {
			continue
		}
		check(t, err)
		if good++; trip.Sent < before || trip.Received < trip.Sent || trip.Received > (clock.Real{}).Now() {
			t.Fatalf("called at %v, sent at %v, received at %v", before, trip.Sent, trip.Received)
		}
	}
	if inputs[0] != ^value {
		t.Fatalf("inputs % x for outputs % x", inputs, outputs)
	}
}

func TestReplugging(t *testing.T) {
	if !netnstest.Enter(t) {
		return
	}
	bus, process, _ := onVeth(t, nil)
	wantEcho(t, process, 1)
	netnstest.IP(t, "link", "delete", "main0")
	_, err := process.Exchange(make([]byte, 6), make([]byte, 8))
	wantError(t, err, nic.ErrNoInterface)
	netnstest.Veth(t, "main0", "sub0")
	check(t, process.Recover(t.Context(), nil))
	wantEcho(t, process, 2)
	check(t, bus.Shutdown())
}

func TestTsharkFindsNothingMalformed(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not installed")
	}
	if !netnstest.Enter(t) {
		return
	}
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	check(t, writer.WriteFileHeader(2000, layers.LinkTypeEthernet))
	bus, process, stop := onVeth(t, func(s subdevice.Served) {
		for _, frame := range [][]byte{s.Request, s.Reply} {
			if err := writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame); err != nil {
				t.Error(err)
			}
		}
	})
	wantEcho(t, process, 1)
	must(bus.Devices()[targetPosition].Upload(t.Context(), blob, 0))(t)
	check(t, bus.Shutdown())
	stop()
	path := filepath.Join(t.TempDir(), "veth.pcap")
	check(t, os.WriteFile(path, capture.Bytes(), 0o600))
	matching := func(filter string) []byte {
		return must(exec.Command("tshark", "-n", "-r", path, "-Y", filter).Output())(t)
	}
	if bad := matching("_ws.malformed || _ws.expert.severity >= warning || !ecat || frame.len < 60"); len(bad) > 0 {
		t.Errorf("tshark objects to\n%s", bad)
	}
	if len(matching("ecat_mailbox.coe.sdoidx == 0x1c13")) == 0 {
		t.Error("tshark finds no SDO")
	}
}
