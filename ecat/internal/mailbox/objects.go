package mailbox

import "fsoetest/ecat"

// The objects that describe a device and its process data.
const (
	DeviceType        uint16 = 0x1000
	DeviceName        uint16 = 0x1008
	Identity          uint16 = 0x1018
	SyncManagerUses   uint16 = 0x1C00
	FirstAssignment   uint16 = 0x1C10
	FirstSyncSettings uint16 = 0x1C30
	ConfiguredModules uint16 = 0xF030
	DetectedModules   uint16 = 0xF050
)

// Assignment returns the object that lists a sync manager's PDOs.
func Assignment(syncManager int) uint16 { return FirstAssignment + uint16(syncManager) }

// EntryBytes returns an entry as a mapping object holds it.
func EntryBytes(e ecat.Entry) []byte {
	return le.AppendUint16([]byte{uint8(e.Bits), e.Subindex}, e.Index)
}

// ParseEntry decodes one value of a mapping object.
func ParseEntry(value uint32) ecat.Entry {
	return ecat.Entry{Index: uint16(value >> 16), Subindex: uint8(value >> 8), Bits: int(uint8(value))}
}

// Number decodes an unsigned value of up to four octets. Devices often give more octets than the type has.
func Number(b []byte) uint32 {
	var value [4]byte
	copy(value[:], b)
	return le.Uint32(value[:])
}

var dataTypes = map[int]uint8{
	1: 0x01, 2: 0x31, 3: 0x32, 4: 0x33, 5: 0x34, 6: 0x35, 7: 0x36, 8: 0x05, 16: 0x06, 24: 0x16, 32: 0x07, 64: 0x1B,
}

// DataType returns the CoE type of an unsigned value of so many bits, or 0 if there is none.
func DataType(bits int) uint8 { return dataTypes[bits] }
