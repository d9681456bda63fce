// Package fsoe encodes and checks the PDUs of Safety over EtherCAT
// (IEC 61784-3-12). It does no I/O and keeps no time.
package fsoe

import "fmt"

// Role is one end of a connection.
type Role uint8

// The two ends of a connection.
const (
	Master Role = iota
	Slave
)

// Other returns the opposite end.
func (r Role) Other() Role { return 1 - r }

func (r Role) String() string {
	if r == Master {
		return "master"
	}
	return "slave"
}

// State is a state of either state machine (Tables 29 and 34).
type State uint8

// The states, in the order in which a start-up passes them.
const (
	Reset State = iota
	Session
	Connection
	Parameter
	Data
)

var stateNames = [...]string{"Reset", "Session", "Connection", "Parameter", "Data"}

func (s State) String() string {
	if int(s) < len(stateNames) {
		return stateNames[s]
	}
	return fmt.Sprintf("State(%d)", uint8(s))
}

// Command is the first octet of a PDU (Table 5).
type Command uint8

// The defined commands.
const (
	CmdReset        Command = 0x2A
	CmdSession      Command = 0x4E
	CmdConnection   Command = 0x64
	CmdParameter    Command = 0x52
	CmdProcessData  Command = 0x36
	CmdFailSafeData Command = 0x08
)

// Known reports whether the standard defines c.
func (c Command) Known() bool { return c.name() != "" }

// IsData reports whether c is ProcessData or FailSafeData.
func (c Command) IsData() bool { return c == CmdProcessData || c == CmdFailSafeData }

func (c Command) String() string {
	if name := c.name(); name != "" {
		return name
	}
	return fmt.Sprintf("Unknown(0x%02X)", uint8(c))
}

func (c Command) name() string {
	switch c {
	case CmdReset:
		return "Reset"
	case CmdSession:
		return "Session"
	case CmdConnection:
		return "Connection"
	case CmdParameter:
		return "Parameter"
	case CmdProcessData:
		return "ProcessData"
	case CmdFailSafeData:
		return "FailSafeData"
	}
	return ""
}

// Code is the reason that a Reset PDU gives (Table 28).
type Code uint8

// The defined codes. Those from DeviceSpecific up are a device's own parameter errors.
const (
	NoError Code = iota
	InvalidCommand
	UnknownCommand
	InvalidConnID
	InvalidCRC
	WatchdogExpired
	InvalidAddress
	InvalidData
	InvalidCommParaLength
	InvalidCommPara
	InvalidAppParaLength
	InvalidAppPara
	DeviceSpecific Code = 0x80
)

var codeMeanings = [...]string{
	"local reset or acknowledgement", "unexpected command", "unknown command", "wrong connection id",
	"wrong CRC", "watchdog expired", "wrong FSoE address", "wrong echo",
	"wrong communication parameter length", "wrong communication parameter",
	"wrong application parameter length", "wrong application parameter",
}

// RefusesParameters reports whether c is one of the codes with which a slave turns down a parameter set.
func (c Code) RefusesParameters() bool {
	return c >= InvalidCommParaLength && c <= InvalidAppPara || c >= DeviceSpecific
}

// String gives the number with its meaning, such as "4, wrong CRC".
func (c Code) String() string {
	switch {
	case int(c) < len(codeMeanings):
		return fmt.Sprintf("%d, %s", uint8(c), codeMeanings[c])
	case c >= DeviceSpecific:
		return fmt.Sprintf("0x%02X, device-specific parameter error", uint8(c))
	}
	return fmt.Sprintf("%d, undefined", uint8(c))
}
