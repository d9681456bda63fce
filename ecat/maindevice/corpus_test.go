package maindevice_test

import (
	"encoding/binary"
	"fmt"
	"testing"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/corpus"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/internal/mailbox"
	"fsoetest/ecat/subdevice"
)

// recording is what a real device has said: its EEPROM, and its mailbox for each object asked for.
type recording struct {
	eeprom  [1 << 12]byte
	replies map[[2]uint16][]byte
}

const (
	ek1914Station   = 0x1000
	ek1914MailboxIn = 0x1100
)

// eepromAddress returns the octet that a read command asks for.
func eepromAddress(g ecat.Datagram) int { return 2 * int(binary.LittleEndian.Uint16(g.Data()[2:])) }

func record(t *testing.T, frames [][]byte) *recording {
	r, address := &recording{replies: map[[2]uint16][]byte{}}, 0
	for _, raw := range frames {
		for _, g := range datagrams(raw) {
			switch {
			case g.Device() != ek1914Station || g.WorkingCounter() != 1:
			case is(g, ecat.FPWR, esc.EEPROMControl):
				address = eepromAddress(g)
			case is(g, ecat.FPRD, esc.EEPROMData):
				copy(r.eeprom[address:], g.Data())
			case is(g, ecat.FPRD, ek1914MailboxIn):
				m := must(mailbox.Parse(g.Data()))(t)
				r.replies[[2]uint16{m.Index, uint16(m.Subindex)}] = g.Data()
			}
		}
	}
	return r
}

// playback puts the recorded octets in place of the emulated device's.
func (r *recording) playback(t *testing.T) func(ecat.Datagram) {
	var address int
	var question mailbox.Message
	return func(g ecat.Datagram) {
		switch {
		case g.Device() != targetStation:
		case is(g, ecat.FPWR, esc.EEPROMControl):
			address = eepromAddress(g)
		case is(g, ecat.FPRD, esc.EEPROMData):
			copy(g.Data(), r.eeprom[address:])
		case is(g, ecat.FPWR, mailboxOut):
			question = must(mailbox.Parse(g.Data()))(t)
		case is(g, ecat.FPRD, ek1914MailboxIn):
			if copy(g.Data(), r.replies[[2]uint16{question.Index, uint16(question.Subindex)}]) == 0 {
				t.Fatalf("0x%04X:%02X is not in the capture", question.Index, question.Subindex)
			}
		}
	}
}

func TestRealEK1914(t *testing.T) {
	const name = "replay-ek1914-no-complete-access.pcapng"
	r := newRig(t, subdevice.Config{MailboxSize: 256})
	r.tamper(record(t, corpus.Captures(t, name)[name]).playback(t))
	info := r.scan().device.SII
	if id := info.Identity; id.Vendor != 2 || id.Product != 0x077A2C52 || info.Order != "EK1914" || !info.Mailbox.CoE || info.Mailbox.CompleteAccess {
		t.Errorf("SII %+v", info)
	}
	mapping := must(r.device.Mapping(t.Context(), plain))(t)
	var got string
	for _, pdo := range append(mapping.Outputs, mapping.Inputs...) {
		got += fmt.Sprintf("\n%04X on %d:", pdo.Index, pdo.SyncManager)
		for _, e := range pdo.Entries {
			got += fmt.Sprintf(" %04X:%d/%d@%d", e.Index, e.Subindex, e.Bits, e.BitOffset)
		}
	}
	// As tshark decodes the same replies.
	const want = `
1600 on 2: 7000:1/8@0 7001:1/1@8 7001:2/1@9 0000:0/6@10 7000:3/16@16 7000:2/16@32
1601 on 2: 7010:1/1@48 7010:2/1@49 7010:3/1@50 7010:4/1@51 7010:5/1@52 7010:6/1@53 0000:0/10@54
1A00 on 3: 6000:1/8@0 6001:1/1@8 6001:2/1@9 0000:0/6@10 6000:3/16@16 6000:2/16@32
1A01 on 3: 6010:1/1@48 6010:2/1@49 6010:3/1@50 6010:4/1@51 0000:0/12@52`
	if got != want {
		t.Errorf("got%s\nwant%s", got, want)
	}
}
