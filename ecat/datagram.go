package ecat

import (
	"encoding/binary"
	"fmt"
)

// Command says whom a datagram addresses and whether it reads or writes.
type Command uint8

// The commands: by position (AP), by station address (FP), to all (B) and by logical address (L).
const (
	NOP Command = iota
	APRD
	APWR
	APRW
	FPRD
	FPWR
	FPRW
	BRD
	BWR
	BRW
	LRD
	LWR
	LRW
	ARMW
	FRMW
)

var commandNames = [...]string{
	"NOP", "APRD", "APWR", "APRW", "FPRD", "FPWR", "FPRW", "BRD", "BWR", "BRW", "LRD", "LWR", "LRW", "ARMW", "FRMW",
}

func (c Command) String() string {
	if int(c) < len(commandNames) {
		return commandNames[c]
	}
	return fmt.Sprintf("command 0x%02X", uint8(c))
}

// Logical reports whether c addresses process data rather than one device's memory.
func (c Command) Logical() bool { return c == LRD || c == LWR || c == LRW }

const (
	datagramHeader   = 10
	counterLength    = 2
	datagramOverhead = datagramHeader + counterLength
	lengthMask       = 0x07FF
	moreFollow       = 0x8000
)

// Datagram is a view of one datagram in a frame. Get one from Frame or Builder.
type Datagram struct{ raw []byte }

// Command returns the command.
func (d Datagram) Command() Command { return Command(d.raw[0]) }

// Index returns the number by which the MainDevice recognises the reply.
func (d Datagram) Index() uint8 { return d.raw[1] }

// SetIndex changes the index.
func (d Datagram) SetIndex(index uint8) { d.raw[1] = index }

// Address returns the whole address field, which is the logical address of a logical command.
func (d Datagram) Address() uint32 { return binary.LittleEndian.Uint32(d.raw[2:]) }

// Device returns the position or station address of a command that is not logical.
func (d Datagram) Device() uint16 { return binary.LittleEndian.Uint16(d.raw[2:]) }

// SetDevice changes the position or station address.
func (d Datagram) SetDevice(device uint16) { binary.LittleEndian.PutUint16(d.raw[2:], device) }

// Offset returns the address in the device's memory of a command that is not logical.
func (d Datagram) Offset() uint16 { return binary.LittleEndian.Uint16(d.raw[4:]) }

// Data returns the data, in place.
func (d Datagram) Data() []byte {
	end := len(d.raw) - counterLength
	return d.raw[datagramHeader:end:end]
}

// WorkingCounter returns the count of accesses that succeeded.
func (d Datagram) WorkingCounter() uint16 {
	return binary.LittleEndian.Uint16(d.raw[len(d.raw)-counterLength:])
}

// SetWorkingCounter changes the working counter.
func (d Datagram) SetWorkingCounter(count uint16) {
	binary.LittleEndian.PutUint16(d.raw[len(d.raw)-counterLength:], count)
}

// Physical returns the address field for an offset in one device's memory.
func Physical(device, offset uint16) uint32 { return uint32(offset)<<16 | uint32(device) }
