package sii_test

import (
	"bytes"
	"reflect"
	"slices"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/corpus"
	"fsoetest/ecat/sii"
)

var sample = sii.Info{
	Identity: ecat.Identity{Vendor: 1, Product: 2, Revision: 3, Serial: 4}, Alias: 5,
	Order: "X100", Name: "Antrieb für Türen", Group: "Drives", NoLRW: true,
	Mailbox: sii.Mailbox{
		Out: sii.Area{Start: 0x1000, Length: 128}, In: sii.Area{Start: 0x1080, Length: 64},
		CoE: true, Assignable: true, CompleteAccess: true, Browsable: true,
	},
	SyncManagers: []ecat.SyncManager{{Use: ecat.MailboxOut, Start: 0x1000, Length: 128, Control: 0x26}, {Use: ecat.Inputs, Start: 0x1200, Control: 0x20}},
	FMMUs:        []ecat.Use{ecat.Outputs, ecat.MailboxIn},
	Mapping: ecat.Mapping{Inputs: []ecat.PDO{{Index: 0x1A00, Name: "In", SyncManager: 1, Entries: []ecat.Entry{
		{Index: 0x6000, Subindex: 1, Bits: 1, Name: "Bit"}, {Bits: 7, BitOffset: 1},
	}}}},
	Spare:  ecat.Mapping{Outputs: []ecat.PDO{{Index: 0x1601, Entries: []ecat.Entry{{Index: 0x7000, Bits: 16}}}}},
	Clocks: []sii.ClockMode{{Name: "DC", AssignActivate: 0x300, Cycle: time.Millisecond, Shift: -time.Microsecond}},
}

func built(t testing.TB) []byte {
	image, err := sii.Build(sample)
	if err != nil {
		t.Fatal(err)
	}
	return image
}

func TestRoundTrip(t *testing.T) {
	unknown := []byte{0x34, 0x12, 1, 0, 0xFF, 0xFF}
	for _, image := range [][]byte{built(t), slices.Insert(built(t), 0x80, unknown...)} {
		if got, err := sii.Parse(image); err != nil || !reflect.DeepEqual(got, sample) {
			t.Errorf("got  %+v, %v\nwant %+v", got, err, sample)
		}
	}
}

func TestDamageKeepsTheIdentity(t *testing.T) {
	for name, image := range map[string][]byte{
		"cut off":        built(t)[:0x90],
		"only zeros":     append(built(t)[:0x80], make([]byte, 1<<20)...),
		"huge category":  append(built(t)[:0x80], append([]byte{10, 0, 0xFF, 0xFF}, make([]byte, 1<<20)...)...),
		"short strings":  append(built(t)[:0x80], 10, 0, 1, 0, 2, 9, 0xFF, 0xFF),
		"short PDO":      append(built(t)[:0x80], 50, 0, 4, 0, 0, 0x1A, 1, 0, 0, 0, 0, 0, 0xFF, 0xFF),
		"wrong checksum": append([]byte{1}, built(t)[1:]...),
	} {
		if got, err := sii.Parse(image); err != nil || got.Identity != sample.Identity || len(got.Damage) != 1 {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
	if _, err := sii.Parse(built(t)[:0x7F]); err == nil {
		t.Error("took an image without its fixed part")
	}
}

func TestClockThatFollowsTheBusCycle(t *testing.T) {
	const assignActivate, noFactor, factorOne = "\x00\x03", "\x00\x00", "\x01\x00"
	image := built(t)
	copy(image[bytes.LastIndex(image, []byte(assignActivate+noFactor)):], assignActivate+factorOne)
	if got, err := sii.Parse(image); err != nil || got.Clocks[0].Cycle != 0 {
		t.Errorf("%+v, %v", got.Clocks, err)
	}
}

func TestStringsAreSafeToPrint(t *testing.T) {
	got, err := sii.Parse(bytes.Replace(built(t), []byte("X100"), []byte("\x1b\xb5A\x00"), 1))
	if err != nil || got.Order != "µA" {
		t.Errorf("%q, %v", got.Order, err)
	}
}

func TestBuildRefusesWhatDoesNotFit(t *testing.T) {
	for _, entries := range [][]ecat.Entry{{{Bits: 256}}, make([]ecat.Entry, 256)} {
		if _, err := sii.Build(sii.Info{Mapping: ecat.Mapping{Inputs: []ecat.PDO{{Entries: entries}}}}); err == nil {
			t.Errorf("took %d entries of %d bits", len(entries), entries[0].Bits)
		}
	}
}

func TestRealImages(t *testing.T) {
	type summary struct {
		vendor                   uint32
		order                    string
		outputs, inputs, damages int
		coe                      bool
	}
	want := map[string]summary{
		"ek1100-eeprom-dump.bin":    {vendor: 2, order: "EK1100"},
		"el2004-eeprom-dump.bin":    {vendor: 2, order: "EL2004", outputs: 1},
		"akd.bin":                   {vendor: 0x6A, order: "AKD", outputs: 6, inputs: 6, coe: true},
		"akd_null_strings.bin":      {vendor: 0x6A, damages: 1, coe: true},
		"hbm_clipx_eeprom_dump.bin": {vendor: 0x11D, order: "ClipX", coe: true},
	}
	for name, image := range corpus.Files(t, "sii/*") {
		info, err := sii.Parse(image)
		outputs, inputs := info.Mapping.Lengths()
		got := summary{info.Identity.Vendor, info.Order, outputs, inputs, len(info.Damage), info.Mailbox.CoE}
		if expected, known := want[name]; err != nil || known && got != expected {
			t.Errorf("%s: %+v, %v, %v", name, got, info.Damage, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(built(f)[:400])
	f.Fuzz(func(t *testing.T, image []byte) {
		info, err := sii.Parse(image)
		if err != nil {
			return
		}
		if image, err = sii.Build(info); err != nil {
			return
		}
		again, err := sii.Parse(image)
		if err != nil || again.Damage != nil || again.Identity != info.Identity || len(again.Mapping.Inputs) != len(info.Mapping.Inputs) {
			t.Errorf("%+v became %+v, %v", info, again, err)
		}
	})
}
