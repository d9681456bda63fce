package ecat_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/corpus"
)

// sample is an FPRD of two octets at 0x0130 of station 0x1001, and an LRW of one octet, unpadded.
var sample, _ = hex.DecodeString("ffffffffffff1046536f450188a4" + "1b10" +
	"04070110300102800000" + "0000" + "0000" + "0c000000010001000000" + "aa" + "0300")

func build(b *ecat.Builder) []byte {
	b.Reset()
	first, _ := b.Add(ecat.FPRD, ecat.Physical(0x1001, 0x0130), 2)
	first.SetIndex(7)
	second, _ := b.Add(ecat.LRW, 0x10000, 1)
	second.Data()[0] = 0xAA
	second.SetWorkingCounter(3)
	return b.Bytes()
}

func TestBuilderPadsWithZeros(t *testing.T) {
	var b ecat.Builder
	earlier, _ := b.Add(ecat.BWR, 0, 100)
	copy(earlier.Data(), bytes.Repeat([]byte{0xFF}, 100))
	want := append(slices.Clone(sample), make([]byte, 60-len(sample))...)
	if got := build(&b); !bytes.Equal(got, want) {
		t.Errorf("got  % x\nwant % x", got, want)
	}
}

func TestBuilderKnowsWhenItIsFull(t *testing.T) {
	var b ecat.Builder
	_, tooLong := b.Add(ecat.LWR, 0, 1487)
	_, negative := b.Add(ecat.LWR, 0, -1)
	_, longest := b.Add(ecat.LWR, 0, 1486)
	_, further := b.Add(ecat.NOP, 0, 0)
	if tooLong || negative || !longest || further || len(b.Bytes()) != 1514 {
		t.Errorf("accepted: %v %v %v %v; %d octets", tooLong, negative, longest, further, len(b.Bytes()))
	}
}

func TestParseGoesByTheLengthFields(t *testing.T) {
	for name, raw := range map[string][]byte{
		"unpadded":       sample,
		"with a trailer": append(slices.Clone(sample), bytes.Repeat([]byte{0x0C}, 40)...),
		"VLAN":           slices.Concat(sample[:12], []byte{0x81, 0, 0, 5}, sample[12:]),
		"two VLANs":      slices.Concat(sample[:12], []byte{0x88, 0xA8, 0, 1, 0x81, 0, 0, 5}, sample[12:]),
	} {
		frame, err := ecat.ParseFrame(raw)
		got := slices.Collect(frame.Datagrams())
		if err != nil || len(got) != 2 || frame.Returned() {
			t.Fatalf("%s: %d datagrams, %v", name, len(got), err)
		}
		if g := got[0]; g.Command().String() != "FPRD" || g.Index() != 7 || g.Device() != 0x1001 || g.Offset() != 0x0130 {
			t.Errorf("%s: first datagram %v", name, g)
		}
		if g := got[1]; !g.Command().Logical() || g.Address() != 0x10000 || !bytes.Equal(g.Data(), []byte{0xAA}) || g.WorkingCounter() != 3 {
			t.Errorf("%s: second datagram %v", name, g)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for length := range len(sample) {
		if _, err := ecat.ParseFrame(sample[:length]); err == nil {
			t.Errorf("took the first %d octets", length)
		}
	}
	for name, c := range map[string]struct {
		at    int
		value byte
		want  error
	}{
		"another EtherType":            {13, 0x00, ecat.ErrNotEtherCAT},
		"network variables":            {15, 0x40, ecat.ErrNotEtherCAT},
		"header shorter than the data": {14, 0x1A, ecat.ErrMalformed},
		"datagram too long":            {22, 0x40, ecat.ErrMalformed},
		"more announced":               {37, 0x80, ecat.ErrMalformed},
	} {
		raw := slices.Clone(sample)
		raw[c.at] = c.value
		if _, err := ecat.ParseFrame(raw); !errors.Is(err, c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFramesAllocateNothing(t *testing.T) {
	b, octets := new(ecat.Builder), 0
	allocations := testing.AllocsPerRun(100, func() {
		frame, _ := ecat.ParseFrame(build(b))
		for g := range frame.Datagrams() {
			octets += len(g.Data())
		}
	})
	if allocations != 0 || octets == 0 {
		t.Errorf("%v allocations for %d octets", allocations, octets)
	}
}

func TestEveryCapturedFrameDecodes(t *testing.T) {
	for name, frames := range corpus.Captures(t, "*") {
		for i, raw := range frames {
			frame, err := ecat.ParseFrame(raw)
			if err != nil {
				t.Fatalf("%s, frame %d: %v", name, i+1, err)
			}
			for g := range frame.Datagrams() {
				if g.Command() > ecat.FRMW || g.WorkingCounter() > 16 {
					t.Fatalf("%s, frame %d: %v with counter %d", name, i+1, g.Command(), g.WorkingCounter())
				}
			}
		}
		t.Logf("%s: %d frames", name, len(frames))
	}
}

func FuzzParseFrame(f *testing.F) {
	f.Add(sample)
	f.Add(slices.Concat(sample[:12], []byte{0x81, 0, 0, 5}, sample[12:]))
	f.Fuzz(func(t *testing.T, raw []byte) {
		frame, err := ecat.ParseFrame(raw)
		if err != nil {
			return
		}
		var b ecat.Builder
		var kept []ecat.Datagram
		for g := range frame.Datagrams() {
			if twin, ok := b.Add(g.Command(), g.Address(), len(g.Data())); ok {
				copy(twin.Data(), g.Data())
				kept = append(kept, g)
			}
		}
		rebuilt, _ := ecat.ParseFrame(b.Bytes())
		if !slices.EqualFunc(kept, slices.Collect(rebuilt.Datagrams()), func(a, b ecat.Datagram) bool {
			return a.Command() == b.Command() && a.Address() == b.Address() && bytes.Equal(a.Data(), b.Data())
		}) {
			t.Errorf("rebuilt as % x", b.Bytes())
		}
	})
}
