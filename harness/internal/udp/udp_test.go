package udp

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"fsoetest/fsoe"
	"fsoetest/harness/benchfile"
	"fsoetest/harness/internal/transport"
)

// open serves a device that passes each datagram to answer.
func open(t *testing.T, answer func(conn *net.UDPConn, datagram []byte, from netip.AddrPort)) (transport.Transport, error) {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		for buffer := make([]byte, 64); ; {
			size, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				return
			}
			answer(conn, buffer[:size], from)
		}
	}()
	link, err := Open(t.Context(), &benchfile.Config{
		Device: benchfile.Device{Role: fsoe.Slave, MasterData: 1, SlaveData: 1}, Link: benchfile.Link{Address: conn.LocalAddr().String()},
	})
	if err == nil {
		t.Cleanup(func() { _ = link.Close() })
	}
	return link, err
}

func echo(conn *net.UDPConn, datagram []byte, from netip.AddrPort) {
	_, _ = conn.WriteToUDPAddrPort(datagram, from)
}

func TestALateAnswerIsNotTakenForANewOne(t *testing.T) {
	late, next := fsoe.ResetPDU(1, 1), fsoe.ResetPDU(1, 2)
	var waiting netip.AddrPort
	link, err := open(t, func(conn *net.UDPConn, datagram []byte, from netip.AddrPort) {
		if bytes.Equal(datagram, late) {
			waiting = from
			return
		}
		if waiting.IsValid() {
			echo(conn, late, waiting)
		}
		waiting = netip.AddrPort{}
		echo(conn, datagram, from)
	})
	if err != nil {
		t.Fatal(err)
	}
	theirs := make([]byte, len(late))
	if _, err := link.Exchange(late, theirs); !errors.Is(err, transport.ErrLost) {
		t.Fatalf("without an answer: %v", err)
	}
	var trip transport.Trip
	for err = transport.ErrLost; errors.Is(err, transport.ErrLost); {
		trip, err = link.Exchange(next, theirs)
	}
	if err != nil || !bytes.Equal(theirs, next) {
		t.Fatalf("got %x, %v", theirs, err)
	}
	frame := gopacket.NewPacket(trip.Theirs, layers.LayerTypeEthernet, gopacket.Default)
	if udp := frame.TransportLayer(); udp == nil || !bytes.Equal(udp.LayerPayload(), next) || checksum(trip.Theirs[14:][:ipv4Header]) != 0 {
		t.Errorf("the frame for the trace is %v", frame)
	}
}

func TestAnAnswerOfAnotherLengthNamesTheKey(t *testing.T) {
	_, err := open(t, func(conn *net.UDPConn, _ []byte, from netip.AddrPort) { echo(conn, fsoe.ResetPDU(4, 0), from) })
	if err == nil || !strings.Contains(err.Error(), "slave_data: 1") {
		t.Errorf("got %v", err)
	}
}

func TestSilenceNamesTheAddress(t *testing.T) {
	if _, err := open(t, func(*net.UDPConn, []byte, netip.AddrPort) {}); err == nil || !strings.Contains(err.Error(), "link.address") {
		t.Errorf("got %v", err)
	}
}

func TestExchangeAllocatesNothing(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("elsewhere the runtime's poller is used")
	}
	link, err := open(t, echo)
	if err != nil {
		t.Fatal(err)
	}
	ours, theirs := fsoe.ResetPDU(1, 0), make([]byte, 6)
	if allocations := testing.AllocsPerRun(200, func() { _, _ = link.Exchange(ours, theirs) }); allocations != 0 {
		t.Errorf("%v allocations in a cycle", allocations)
	}
}
