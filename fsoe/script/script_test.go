package script

import (
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"fsoetest/fsoe"
)

func TestTransfersFollowTables15And18(t *testing.T) {
	setup := Setup{ConnID: 0x8105, Address: 0x0A12, Watchdog: 300 * time.Millisecond, AppParameters: []byte{0xC0, 0xDE, 0x07}}
	if got := hex.EncodeToString(setup.ConnectionData()); got != "0581120a" {
		t.Errorf("connection data %s", got)
	}
	if got := hex.EncodeToString(setup.Parameters()); got != "02002c010300c0de07" {
		t.Errorf("parameters %s", got)
	}
	if parts, last := Parts(setup.Octets(fsoe.Parameter), 4), Part(setup.Parameters(), 3, 4); parts != 3 || !slices.Equal(last, []byte{0x07}) {
		t.Errorf("%d parts, the last one % x", parts, last)
	}
}

func TestCheckNamesTheFirstWrongField(t *testing.T) {
	ctx := fsoe.Context{LastCRC: 0xBEEF, Sequence: 7}
	want := DataReply(4, 0x0101, func(fsoe.PDU) fsoe.Context { return ctx })
	reply := func(cmd fsoe.Command, connID uint16, data ...byte) fsoe.PDU {
		return fsoe.Build(4, cmd, data, connID).Seal(ctx)
	}
	if m := want.Check(reply(fsoe.CmdProcessData, 0x0101, 1, 2, 3, 4)); m != nil {
		t.Fatalf("a right reply: %+v", m)
	}
	lastCRC := reply(fsoe.CmdProcessData, 0x0101)
	lastCRC.SetCRC(1, lastCRC.CRC(1)^1)
	for _, try := range []struct {
		reply fsoe.PDU
		field Field
		cause string
	}{
		{nil, NoReply, "did not react"},
		{fsoe.ResetPDU(4, fsoe.InvalidCRC), CommandField, "with code 4"},
		{lastCRC, CRCField, "bit 0 of octet 7"},
		{reply(fsoe.CmdProcessData, 0x0101).Seal(fsoe.Context{LastCRC: 0xBEEF, Sequence: 8}), CRCField, "sequence number 8"},
		{reply(fsoe.CmdProcessData, 0x0102), ConnIDField, "0x0102"},
		{reply(fsoe.CmdFailSafeData, 0x0101, 0, 0, 0, 9), ZerosField, "octet 3 is 0x09"},
	} {
		if m := want.Check(try.reply); m == nil || m.Field != try.field || !strings.Contains(m.Cause, try.cause) {
			t.Errorf("%v: got %+v, want field %d with %q", try.reply, m, try.field, try.cause)
		}
	}
}

func TestEachBitOfAResetReplyIsChecked(t *testing.T) {
	want, right := Reset(4, fsoe.InvalidCRC), fsoe.ResetPDU(4, fsoe.InvalidCRC)
	if m := want.Check(right); m != nil {
		t.Fatalf("the right reply: %+v", m)
	}
	for bit := range 8 * len(right) {
		wrong := slices.Clone(right)
		if wrong[bit/8] ^= 1 << (bit % 8); want.Check(wrong) == nil {
			t.Errorf("bit %d goes unnoticed", bit)
		}
		if wrong.Seal(fsoe.Fresh()); want.Check(wrong) == nil && !slices.Equal(wrong, right) {
			t.Errorf("bit %d goes unnoticed under right CRCs", bit)
		}
	}
}

func TestNoChangeGetsPastTheMask(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const n = 4
		octets := func(name string, count int) []byte { return rapid.SliceOfN(rapid.Byte(), count, count).Draw(t, name) }
		allowed, noise := octets("allowed", n), octets("noise", fsoe.Size(n))
		d := &Draft{Command: fsoe.CmdProcessData, Data: octets("data", n), Allowed: allowed, Random: rand.New(rand.NewPCG(1, 2))}
		rapid.SampledFrom([]Change{
			WrongCRC, OtherData(9), SessionID(0xFF, 0xFF), Corrupt(noise), Tamper(func(p fsoe.PDU) { copy(p, noise) }),
		}).Draw(t, "change")(d)
		pdu, _, err := d.Finish(&fsoe.Chain{}, fsoe.Master, nil)
		if err != nil {
			return
		}
		for i, octet := range pdu.Data() {
			if octet&^allowed[i] != 0 {
				t.Fatalf("% x was let through", pdu.Data())
			}
		}
	})
}

func TestAStimulusThatCannotBeToldIsHeldBack(t *testing.T) {
	finish := func(previous fsoe.PDU, changes ...Change) error {
		d := &Draft{Command: fsoe.CmdReset, Data: []byte{0}, Fresh: true}
		for _, change := range changes {
			change(d)
		}
		_, _, err := d.Finish(&fsoe.Chain{}, fsoe.Master, previous)
		return err
	}
	if err := finish(fsoe.ResetPDU(1, fsoe.InvalidCRC)); err != nil {
		t.Errorf("a changed PDU: %v", err)
	}
	if err := finish(fsoe.ResetPDU(1, fsoe.NoError)); !errors.Is(err, ErrCoincidence) {
		t.Errorf("the PDU on show once more: %v", err)
	}
	if err := finish(nil, Tamper(func(fsoe.PDU) {})); !errors.Is(err, ErrCoincidence) {
		t.Errorf("a spoilt PDU whose CRC is right: %v", err)
	}
}
