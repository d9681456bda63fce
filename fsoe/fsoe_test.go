package fsoe_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"fsoetest/fsoe"
	"fsoetest/internal/logtest"
)

func TestExamplePDUs(t *testing.T) {
	for want, got := range map[string]fsoe.PDU{
		"2a0086f80000":           fsoe.ResetPDU(1, fsoe.NoError),
		"2a0000c42d0000":         fsoe.ResetPDU(2, fsoe.NoError),
		"2a0000c42d0000b9140000": fsoe.ResetPDU(4, fsoe.NoError),
		"2a0411180000":           fsoe.ResetPDU(1, fsoe.InvalidCRC),
		"3601025c1f0304336c0101": fsoe.Build(4, fsoe.CmdProcessData, []byte{1, 2, 3, 4}, 0x0101).Seal(fsoe.Context{LastCRC: 0xBEEF, Sequence: 65535}),
	} {
		if hex.EncodeToString(got) != want {
			t.Errorf("got %x, want %s", []byte(got), want)
		}
	}
}

func TestLogsAreReproduced(t *testing.T) {
	logtest.Each(t, func(t *testing.T, log logtest.Log) {
		var chain fsoe.Chain
		for i, logged := range log.PDUs {
			sender := []fsoe.Role{fsoe.Master, fsoe.Slave}[i%2]
			built := fsoe.ResetPDU(logged.DataLen(), logged.Code())
			if logged.Command() != fsoe.CmdReset {
				receiver := chain
				built = chain.Send(sender, fsoe.Build(logged.DataLen(), logged.Command(), logged.Data(), logged.ConnID()))
				if !receiver.Receive(sender, logged) || receiver != chain {
					t.Errorf("the receiver does not follow %v", logged)
				}
			}
			if !bytes.Equal(built, logged) {
				t.Errorf("built %x for %x", []byte(built), []byte(logged))
			}
		}
	})
}

func TestSequenceLeavesOutZero(t *testing.T) {
	if got := fsoe.Sequence(65535).Next(); got != 1 {
		t.Errorf("65535 is followed by %d", got)
	}
}

func TestEveryLengthAndEveryFlippedBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := max(1, 2*rapid.IntRange(0, fsoe.MaxData/2).Draw(t, "blocks"))
		data := rapid.SliceOfN(rapid.Byte(), n, n).Draw(t, "data")
		ctx := fsoe.Context{LastCRC: fsoe.CRC(rapid.Uint16().Draw(t, "crc")), Sequence: fsoe.Sequence(rapid.Uint16().Draw(t, "sequence"))}
		p, err := fsoe.Parse(fsoe.Build(n, fsoe.CmdProcessData, data, 7).Seal(ctx))
		if err != nil || !bytes.Equal(p.Data(), data) || p.ConnID() != 7 || !p.Valid(ctx) || p.SequenceFor(ctx.LastCRC) != ctx.Sequence {
			t.Fatalf("%v does not read back: %v", p, err)
		}
		bit := rapid.IntRange(0, 8*len(p)-1).Draw(t, "bit")
		if p[bit/8] ^= 1 << (bit % 8); p.Valid(ctx) {
			t.Fatalf("bit %d goes unnoticed", bit)
		}
	})
}

func TestDiagnose(t *testing.T) {
	ctx := fsoe.Context{LastCRC: 0x1234, Sequence: 9}
	build := func(ctx fsoe.Context) fsoe.PDU {
		return fsoe.Build(4, fsoe.CmdProcessData, []byte{1, 2, 3, 4}, 7).Seal(ctx)
	}
	flipped := build(ctx)
	flipped[6] ^= 0x10
	for want, p := range map[string]fsoe.PDU{
		"right for sequence number 0":  build(fsoe.Context{LastCRC: 0x1234}),
		"right for sequence number 10": build(fsoe.Context{LastCRC: 0x1234, Sequence: 10}),
		"inherited CRC of 0":           build(fsoe.Context{Sequence: 9}),
		"just been reset":              build(fsoe.Fresh()),
		"bit 4 of octet 6":             flipped,
	} {
		if got := p.Diagnose(ctx); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q in it", got, want)
		}
	}
	if got := build(ctx).Diagnose(ctx); got != "" {
		t.Errorf("a right PDU gets %q", got)
	}
}

func FuzzPDU(f *testing.F) {
	for _, n := range []int{1, 2, 4, 14} {
		f.Add([]byte(fsoe.ResetPDU(n, fsoe.InvalidCRC)), uint16(0), uint16(1))
	}
	f.Add([]byte{0x2A, 0, 0, 0, 0}, uint16(1), uint16(0))
	f.Fuzz(func(t *testing.T, octets []byte, crc, sequence uint16) {
		text := fsoe.PDU(octets).String()
		p, err := fsoe.Parse(octets)
		if (err != nil) != strings.HasPrefix(text, "no PDU") {
			t.Fatalf("Parse gives %v for %s", err, text)
		}
		if err != nil || len(p) > 64 { // diagnosing a long PDU is slow, and no different
			return
		}
		ctx := fsoe.Context{LastCRC: fsoe.CRC(crc), Sequence: fsoe.Sequence(sequence)}
		rebuilt := fsoe.Build(p.DataLen(), p.Command(), p.Data(), p.ConnID()).Seal(ctx)
		if valid := p.Valid(ctx); valid != bytes.Equal(p, rebuilt) || valid != (p.Diagnose(ctx) == "") {
			t.Fatalf("%x: Valid is %v, but sealed it is %x", octets, valid, []byte(rebuilt))
		}
	})
}

func BenchmarkSeal(b *testing.B) {
	p := fsoe.Build(4, fsoe.CmdProcessData, nil, 7)
	for b.Loop() {
		p.Seal(fsoe.Fresh())
	}
}
