package ecat

import "fmt"

// Abort is the code with which a device refuses an SDO. It is an error.
type Abort uint32

// The codes that this module acts on or gives.
const (
	AbortToggle           Abort = 0x05030000
	AbortUnknownCommand   Abort = 0x05040001
	AbortOutOfMemory      Abort = 0x05040005
	AbortUnsupported      Abort = 0x06010000
	AbortReadOnly         Abort = 0x06010002
	AbortCountNotZero     Abort = 0x06010003
	AbortNoCompleteAccess Abort = 0x06010004
	AbortNoObject         Abort = 0x06020000
	AbortNotMappable      Abort = 0x06040041
	AbortLength           Abort = 0x06070010
	AbortNoSubindex       Abort = 0x06090011
	AbortValueRange       Abort = 0x06090030
	AbortWrongState       Abort = 0x08000022
)

const (
	remedyRetry  = "try again, and check the cable if it recurs"
	remedyObject = "check index and subindex against the manual for this revision"
	remedyLength = "give as many octets as the object has"
	remedyValue  = "choose a value that the device's manual allows"
)

var aborts = map[Abort]explanation{
	AbortToggle:           {"the toggle bit did not change", remedyRetry},
	0x05040000:            {"the transfer timed out", remedyRetry},
	AbortUnknownCommand:   {"unknown command", remedyManual},
	AbortOutOfMemory:      {"out of memory", remedyLength},
	AbortUnsupported:      {"this kind of access is not supported", remedyObject},
	0x06010001:            {"the object is write-only", remedyObject},
	AbortReadOnly:         {"the object is read-only", "leave this SDO out"},
	AbortCountNotZero:     {"subindex 0 is not zero", "write 0 to subindex 0 first, and the count last"},
	AbortNoCompleteAccess: {"complete access is not supported", "write the subindices one by one"},
	0x06010005:            {"the object is longer than the mailbox", remedyManual},
	0x06010006:            {"the object is mapped into a PDO", "leave this SDO out"},
	AbortNoObject:         {"no such object", remedyObject},
	AbortNotMappable:      {"the object cannot be mapped", remedyMapping},
	0x06040042:            {"the PDO would be too long", "map fewer entries"},
	0x06040043:            {"the value conflicts with another parameter", remedyValue},
	0x06040047:            {"internal incompatibility", remedyManual},
	0x06060000:            {"hardware error", remedyRestart},
	AbortLength:           {"wrong length", remedyLength},
	0x06070012:            {"too many octets", remedyLength},
	0x06070013:            {"too few octets", remedyLength},
	AbortNoSubindex:       {"no such subindex", remedyObject},
	AbortValueRange:       {"value out of range", remedyValue},
	0x06090031:            {"value too high", remedyValue},
	0x06090032:            {"value too low", remedyValue},
	0x06090033:            {"the configured modules are not the detected ones", "correct the list of modules"},
	0x06090036:            {"the maximum is below the minimum", remedyValue},
	0x08000000:            {"general error", remedyManual},
	0x08000020:            {"the application cannot take the data", remedyManual},
	0x08000021:            {"the device is under local control", "close the vendor's tool or release local control"},
	AbortWrongState:       {"not possible in this state", "the manual says in which state the object can be accessed"},
	0x08000023:            {"no object dictionary", remedyRestart},
	0x08000024:            {"no data available", remedyManual},
}

func (a Abort) Error() string {
	known, ok := aborts[a]
	if !ok {
		known = explanation{"vendor-specific or unknown", remedyManual}
	}
	return fmt.Sprintf("SDO abort 0x%08X (%s): %s", uint32(a), known.meaning, known.remedy)
}

// Emergency is an error message that a device sends unasked.
type Emergency struct {
	Code     uint16
	Register uint8
	Data     [5]byte
}

// emergencyClasses names the upper four bits of the code.
var emergencyClasses = [16]string{
	0x0: "error cleared", 0x1: "generic", 0x2: "current", 0x3: "voltage", 0x4: "temperature",
	0x5: "hardware", 0x6: "software", 0x7: "additional modules", 0x8: "monitoring", 0x9: "external",
	0xA: "state change", 0xB: "reserved", 0xC: "reserved", 0xD: "reserved", 0xE: "reserved", 0xF: "device-specific",
}

func (e Emergency) String() string {
	return fmt.Sprintf("emergency 0x%04X (%s), error register 0x%02X, data % x",
		e.Code, emergencyClasses[e.Code>>12], e.Register, e.Data)
}
