// Package benchfile reads the YAML file that describes a device and its bench.
package benchfile

import (
	"regexp"
	"time"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// Config is a checked bench file, with its defaults filled in and its paths resolved.
type Config struct {
	// Path and Source are the file's name and its octets as saved.
	Path   string
	Source []byte
	// Dir is the folder that holds the file, and in which commands run.
	Dir string

	Device   Device
	Link     Link
	Serial   *Serial
	Controls map[Control]Action
	Probes   map[Probe]Source
	Limits   Limits
	Report   Report
}

// Device describes the device under test. For a master, a zero Address, ConnID
// or Watchdog and nil AppParameters mean that the value is to be learnt.
type Device struct {
	Name                  string
	Role                  fsoe.Role
	MasterData, SlaveData int
	Address, ConnID       uint16
	Watchdog              time.Duration
	AppParameters         []byte
	InvalidAppParameters  []byte // nil where none are given
	// WatchdogMin and WatchdogMax are zero where no range is given.
	WatchdogMin, WatchdogMax time.Duration
	ReactionTime             time.Duration
	// TestData masks the safe data of our own PDU and is exactly that long.
	TestData []byte
	// NoLED declares that the device has no status LED.
	NoLED bool
	// BuiltIn marks a bench that `sim` or `demo` wrote, so that the report says so.
	BuiltIn bool
	// RepeatsDataRequest declares that the application, once told to send ProcessData, asks for that again after each reset.
	RepeatsDataRequest bool
}

// DataLen returns the octets of safe data in the PDUs that sender sends.
func (d Device) DataLen(sender fsoe.Role) int {
	if sender == fsoe.Master {
		return d.MasterData
	}
	return d.SlaveData
}

// Setup returns what the bench file says of a start-up's contents.
func (d Device) Setup() script.Setup {
	return script.Setup{ConnID: d.ConnID, Address: d.Address, Watchdog: d.Watchdog, AppParameters: d.AppParameters}
}

// LinkType is the black channel to the device.
type LinkType string

// The links.
const (
	EtherCAT          LinkType = "ethercat"
	EtherCATSubDevice LinkType = "ethercat-subdevice"
	UDP               LinkType = "udp"
)

// Link says how the device is reached.
type Link struct {
	Type      LinkType
	Interface string
	Address   string
	Cycle     time.Duration
	// Position is the place on the bus, from 0; nil means the only device that speaks FSoE.
	Position *int
	// Connection picks one of several FSoE connections in the device, from 0.
	Connection *int
	// OutputOffset and InputOffset place the PDUs, in octets from the start of
	// the device's outputs and inputs, where they cannot be found by their shape.
	OutputOffset, InputOffset *int
	// ESI is a file or a folder of files.
	ESI string
	// Modules lists the module in each slot, by ident, where the device cannot detect them.
	Modules     []uint32
	StartupSDOs []SDO
	// HoldOutputs lists standard output bits that stay set during the run.
	HoldOutputs       []Bit
	AllowDefaultRoute bool
}

// Bit is a place in the device's outputs or inputs: 8 times the octet, plus the bit.
type Bit int

// SDO is a download to make in PRE-OP.
type SDO struct {
	Index    uint16
	Subindex uint8
	Data     []byte
}

// Serial is the device's console.
type Serial struct {
	Port string
	Baud int
	// Never holds patterns that no line may match.
	Never []*regexp.Regexp
}

// Control is a local event that the bench can cause at the device.
type Control string

// The controls.
const (
	ResetConnection Control = "reset_connection"
	ProcessData     Control = "process_data"
	FailSafeData    Control = "failsafe_data"
	PowerCycle      Control = "power_cycle"
	Acknowledge     Control = "acknowledge"
)

// Action carries out a control. Exactly one of Send, Run, Ask and Pulse is set.
type Action struct {
	Send  string
	Run   []string
	Ask   string
	Pulse *Bit
	// Timeout bounds Run; Width is how long Pulse stays set.
	Timeout, Width time.Duration
}

// Probe is something about the device that the bench can see beside the wire.
type Probe string

// The probes.
const (
	State     Probe = "state"
	ErrorCode Probe = "error_code"
	SafeData  Probe = "safe_data"
	LED       Probe = "led"
)

// Source reads a probe. Exactly one of Run, InputBits, ModemLine, GPIO and Ask
// is set, or else Match alone, which reads console lines. With Run, Match is
// optional and reads the command's output.
type Source struct {
	Match   *regexp.Regexp
	Run     []string
	Timeout time.Duration
	// InputBits are standard input bits that make up a number, lowest first.
	InputBits []Bit
	ModemLine ModemLine
	GPIO      *GPIO
	Ask       bool
	// Port and Baud name a serial port other than the console, for Match or ModemLine.
	Port   string
	Baud   int
	Invert bool
	// Map turns the device's own words, in lower case, into the standard's
	// states or codes, into hex octets, or into "on" and "off".
	Map map[string]string
}

// ModemLine is an input line of a serial port.
type ModemLine string

// The modem lines.
const (
	CTS ModemLine = "cts"
	DSR ModemLine = "dsr"
	DCD ModemLine = "dcd"
	RI  ModemLine = "ri"
)

// GPIO is a line of a GPIO chip.
type GPIO struct {
	Chip string
	Line int
}

// Limits bounds the long cases.
type Limits struct {
	// Soak is the length of the soak; Hunt the most that one search for a collision may take.
	Soak, Hunt time.Duration
}

// Report is free text for the title page.
type Report struct {
	Operator     string
	SerialNumber string
	Notes        string
}
