package subdevice

import (
	"slices"
	"testing"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/internal/mailbox"
)

var askVendor = mailbox.Message{Kind: mailbox.Upload, Counter: 1, Index: mailbox.Identity, Subindex: 1}

func TestMailboxHandOver(t *testing.T) {
	p := newProbe(t, coeDevice()).toPreOp()
	const in = esc.RAM + 32
	empty := func() { t.Helper(); p.send(0, ecat.APRD, at(in), make([]byte, 32)...) }
	// TwinCAT writes the message and the last octet apart.
	p.send(0, ecat.APWR, at(in-1), 0)
	p.set(esc.RAM, askVendor.Bytes()...)
	empty()
	p.set(in-1, 0)
	p.get(in, 31)
	p.expect(p.fetch().Data, 7, 0, 0, 0)
	empty()

	p.post(askVendor) // with the same counter
	empty()

	p.set(esc.SyncManagerAt(1)+esc.SMActivation, esc.SMEnable|esc.SMRepeat)
	p.expect(p.get(esc.SyncManagerAt(1)+esc.SMPDIControl, 1), esc.SMRepeatAck)
	p.expect(p.fetch().Data, 7, 0, 0, 0)
	empty()
}

func TestSDORefusals(t *testing.T) {
	write := func(index uint16, subindex uint8, data ...byte) mailbox.Message {
		return mailbox.Message{Kind: mailbox.Download, Index: index, Subindex: subindex, Size: uint32(len(data)), Data: data}
	}
	for want, steps := range map[ecat.Abort][]mailbox.Message{
		ecat.AbortNoSubindex:     {{Kind: mailbox.Upload, Index: mailbox.Identity, Subindex: 5}},
		ecat.AbortUnsupported:    {{Kind: mailbox.Upload, Index: mailbox.DeviceName, Complete: true}},
		ecat.AbortUnknownCommand: {{Kind: mailbox.UploadSegment}},
		ecat.AbortToggle:         {{Kind: mailbox.Upload, Index: mailbox.DeviceName}, {Kind: mailbox.UploadSegment, Toggle: true}},
		ecat.AbortCountNotZero:   {write(0x1C12, 1, 0, 0x16)},
		ecat.AbortLength:         {write(0x1C12, 0, 0, 0)},
		ecat.AbortValueRange:     {write(0x1C12, 0, 0), write(0x1C12, 1, 0, 0x1A)},
		ecat.AbortNotMappable:    {write(0x1600, 0, 0), write(0x1600, 1, 12, 1, 0, 0x60)},
		ecat.AbortOutOfMemory:    {{Kind: mailbox.Download, Index: 0x1600, Size: 1 << 30}},
	} {
		p := newProbe(t, coeDevice()).toPreOp()
		var reply mailbox.Message
		for _, step := range steps {
			reply = p.ask(step)
		}
		if reply.Abort != want {
			t.Errorf("got %+v, want %v", reply, want)
		}
	}
	if reply := newProbe(t, coeDevice()).toOp().ask(write(0x1C12, 0, 0)); reply.Abort != ecat.AbortWrongState {
		t.Errorf("remapped in OP: %+v", reply)
	}
}

func TestCompleteAccessPadsTheCount(t *testing.T) {
	p := newProbe(t, coeDevice()).toPreOp()
	p.expect(p.ask(mailbox.Message{Kind: mailbox.Upload, Index: 0x1C13, Complete: true}).Data, 1, 0, 0x00, 0x1A)
	p.expect(p.ask(mailbox.Message{Kind: mailbox.Upload, Index: mailbox.SyncManagerUses, Subindex: 1, Complete: true}).Data, 1, 2, 3, 4)
}

// slaveinfo asks for descriptions whatever the SII says, and crashes on a mailbox error.
func TestInformationService(t *testing.T) {
	p := newProbe(t, coeDevice()).toPreOp()
	ask := func(code mailbox.InfoCode, data ...byte) mailbox.Message {
		return p.ask(mailbox.Message{Kind: mailbox.Info, Info: code, Data: data})
	}
	p.expect(ask(mailbox.DescribeEntry, 0x00, 0x70, 1, 7).Data, append([]byte{0x00, 0x70, 1, 0, 6, 0, 16, 0, 7, 0}, "Value"...)...)
	p.expect(ask(mailbox.DescribeObject, 0x18, 0x10).Data, 0x18, 0x10, 0, 0, 4, 9)
	if reply := ask(mailbox.DescribeObject, 0x55, 0x55); reply.Info != mailbox.InfoError {
		t.Errorf("described what is not there: %+v", reply)
	}
	first := ask(mailbox.ListObjects, 1, 0)
	if list := slices.Concat(first.Data, p.fetch().Data); first.FragmentsLeft != 1 || len(list) != 2+2*12 || le.Uint16(list[24:]) != 0x7000 {
		t.Errorf("list % x", list)
	}
}
