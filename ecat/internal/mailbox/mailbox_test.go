package mailbox

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"fsoetest/ecat"
)

// vectors are written out from the standard's tables, so that both ends cannot share a mistake.
var vectors = map[string]Message{
	"0a00 0000 00 13 0020 40 1810 02 00000000":      {Kind: Upload, Counter: 1, Index: 0x1018, Subindex: 2},
	"0a00 0000 00 73 0020 50 121c 00 00000000":      {Kind: Upload, Counter: 7, Index: 0x1C12, Complete: true},
	"0a00 0000 00 03 0030 4b 121c 01 00160000":      {Kind: UploadReply, Index: 0x1C12, Subindex: 1, Size: 2, Data: []byte{0, 0x16}},
	"0c00 0000 00 03 0030 41 0810 00 09000000 4142": {Kind: UploadReply, Index: 0x1008, Size: 9, Data: []byte("AB"), Normal: true},
	"0a00 0000 00 03 0020 70 0000 00 00000000":      {Kind: UploadSegment, Toggle: true},
	"0a00 0000 00 03 0030 1b 4344 00 00000000":      {Kind: UploadSegmentReply, Toggle: true, Last: true, Data: []byte("CD")},
	"0a00 0000 00 03 0020 2f 121c 00 02000000":      {Kind: Download, Index: 0x1C12, Size: 1, Data: []byte{2}},
	"0a00 0000 00 03 0030 60 121c 00 00000000":      {Kind: DownloadReply, Index: 0x1C12},
	"0b00 0000 00 03 0020 00 3132333435363738":      {Kind: DownloadSegment, Data: []byte("12345678")},
	"0a00 0000 00 03 0030 30 0000 00 00000000":      {Kind: DownloadSegmentReply, Toggle: true},
	"0a00 0000 00 03 0020 80 0020 01 00000206":      {Kind: Abort, Index: 0x2000, Subindex: 1, Abort: ecat.AbortNoObject},
	"0a00 0000 00 03 0010 2032 04 0102030405":       {Kind: Emergency, Emergency: ecat.Emergency{Code: 0x3220, Register: 4, Data: [5]byte{1, 2, 3, 4, 5}}},
	"0400 0000 00 00 0100 0200":                     {Kind: Error, Error: UnsupportedProtocol},
	"0800 0000 00 03 0080 82 00 0300 0100":          {Kind: Info, Info: ListObjects + 1, FragmentsLeft: 3, Data: []byte{1, 0}},
}

func octets(text string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	return b
}

func TestVectors(t *testing.T) {
	for text, want := range vectors {
		raw := octets(text)
		if got := want.Bytes(); !bytes.Equal(got, raw) {
			t.Errorf("%s is encoded as %x", text, got)
		}
		if got, err := Parse(append(raw, 0xEE, 0xEE)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s is decoded as %+v, %v", text, got, err)
		}
		if _, err := Parse(raw[:len(raw)-1]); err == nil {
			t.Errorf("%s is taken without its last octet", text)
		}
	}
}

func TestOtherSpellings(t *testing.T) {
	if m, _ := Parse(octets("0a00 0000 00 03 0030 80 0020 01 00000206")); m.Abort != ecat.AbortNoObject {
		t.Errorf("an abort sent as a response: %+v", m)
	}
	if m, _ := Parse(octets("0a00 0000 00 03 0030 42 0020 01 01020304")); len(m.Data) != 4 {
		t.Errorf("an expedited value without a size: %+v", m)
	}
}

func FuzzParse(f *testing.F) {
	for text := range vectors {
		f.Add(octets(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		m, err := Parse(raw)
		if err != nil || m.Kind == Other || m.Kind == OtherCoE || m.Kind == unknownSDO {
			return
		}
		if again, err := Parse(m.Bytes()); err != nil || !reflect.DeepEqual(again, m) {
			t.Errorf("%+v became %+v, %v", m, again, err)
		}
	})
}
