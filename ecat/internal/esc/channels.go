package esc

import "encoding/binary"

// The most sync managers and FMMUs that a controller has, and the octets that each takes.
const (
	MaxChannels       = 16
	SyncManagerLength = 8
	FMMULength        = 16
)

// Offsets within a sync manager's registers.
const (
	SMStatus     = 5
	SMActivation = 6
	SMPDIControl = 7
)

// Bits of a sync manager's control, status, activation and PDI control octets.
const (
	SMModeMask  = 0x0F
	SMMailbox   = 0x02
	SMWritable  = 0x04
	SMWatchdog  = 0x40
	SMWritten   = 0x01
	SMFull      = 0x08
	SMEnable    = 0x01
	SMRepeat    = 0x02
	SMRepeatAck = 0x02
)

// The usual control octets.
const (
	ControlMailboxOut = 0x26
	ControlMailboxIn  = 0x22
	ControlOutputs    = 0x64
	ControlInputs     = 0x20
)

// The sync managers of the mailbox. Out is towards the device.
const (
	MailboxOut = 0
	MailboxIn  = 1
)

// SyncManagerAt returns where the registers of a sync manager start.
func SyncManagerAt(number int) Register { return SyncManagers + Register(number*SyncManagerLength) }

// FMMUAt returns where the registers of an FMMU start.
func FMMUAt(number int) Register { return FMMUs + Register(number*FMMULength) }

// SyncManager guards an area of memory.
type SyncManager struct {
	Start, Length uint16
	Control       uint8
	Enabled       bool
}

// ParseSyncManager decodes SyncManagerLength octets.
func ParseSyncManager(b []byte) SyncManager {
	return SyncManager{binary.LittleEndian.Uint16(b), binary.LittleEndian.Uint16(b[2:]), b[4], b[SMActivation]&SMEnable != 0}
}

// Bytes returns the registers.
func (s SyncManager) Bytes() []byte {
	b := binary.LittleEndian.AppendUint16(nil, s.Start)
	b = binary.LittleEndian.AppendUint16(b, s.Length)
	return append(b, s.Control, 0, bit(s.Enabled), 0)
}

// FMMU maps logical addresses on to memory.
type FMMU struct {
	Logical           uint32
	Length            uint16
	StartBit, StopBit uint8
	Physical          uint16
	PhysicalBit       uint8
	Reads, Writes     bool
	Enabled           bool
}

// LastBit is the StopBit of an FMMU that maps whole octets.
const LastBit = 7

// ParseFMMU decodes FMMULength octets.
func ParseFMMU(b []byte) FMMU {
	return FMMU{
		Logical: binary.LittleEndian.Uint32(b), Length: binary.LittleEndian.Uint16(b[4:]),
		StartBit: b[6] & LastBit, StopBit: b[7] & LastBit,
		Physical: binary.LittleEndian.Uint16(b[8:]), PhysicalBit: b[10] & LastBit,
		Reads: b[11]&1 != 0, Writes: b[11]&2 != 0, Enabled: b[12]&1 != 0,
	}
}

// Bytes returns the registers.
func (f FMMU) Bytes() []byte {
	b := binary.LittleEndian.AppendUint32(nil, f.Logical)
	b = binary.LittleEndian.AppendUint16(b, f.Length)
	b = binary.LittleEndian.AppendUint16(append(b, f.StartBit, f.StopBit), f.Physical)
	return append(b, f.PhysicalBit, bit(f.Reads)|bit(f.Writes)<<1, bit(f.Enabled), 0, 0, 0)
}

func bit(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}
