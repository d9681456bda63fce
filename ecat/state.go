package ecat

import "fmt"

// State is a state of the EtherCAT application layer (AL).
type State uint8

// The states.
const (
	Init   State = 1
	PreOp  State = 2
	Boot   State = 3
	SafeOp State = 4
	Op     State = 8
)

var stateNames = map[State]string{Init: "INIT", PreOp: "PRE-OP", Boot: "BOOT", SafeOp: "SAFE-OP", Op: "OP"}

func (s State) String() string {
	if name, ok := stateNames[s]; ok {
		return name
	}
	return fmt.Sprintf("state %d", uint8(s))
}

// Status is what a device says of its application layer.
type Status struct {
	State State
	// Failed is the error flag. Code means something only while it is set.
	Failed bool
	Code   StatusCode
}

func (s Status) String() string {
	if s.Failed {
		return fmt.Sprintf("%v with %v", s.State, s.Code)
	}
	return s.State.String()
}

// StatusCode is an AL status code: why a device refused a state or left it.
type StatusCode uint16

// The codes that this module acts on or gives.
const (
	CodeUnspecified      StatusCode = 0x0001
	CodeInvalidChange    StatusCode = 0x0011
	CodeUnknownState     StatusCode = 0x0012
	CodeNoBootstrap      StatusCode = 0x0013
	CodeInvalidMailbox   StatusCode = 0x0016
	CodeNoValidOutputs   StatusCode = 0x0019
	CodeSyncError        StatusCode = 0x001A
	CodeWatchdog         StatusCode = 0x001B
	CodeInvalidOutputs   StatusCode = 0x001D
	CodeInvalidInputs    StatusCode = 0x001E
	CodeInvalidOutputMap StatusCode = 0x0025
	CodeNoFreeRun        StatusCode = 0x0027
	CodeNoSync           StatusCode = 0x002D
	CodeInvalidDC        StatusCode = 0x0030
	CodeNoEEPROMAccess   StatusCode = 0x0050
	CodeModuleMismatch   StatusCode = 0x0070
)

// explanation puts a code into words.
type explanation struct{ meaning, remedy string }

const (
	remedyManual  = "look the code up in the device's manual"
	remedyRestart = "switch the device off and on"
	remedyMailbox = "the mailbox in the device's EEPROM does not fit its firmware: have the vendor's tool rewrite the EEPROM"
	remedyMapping = "check that the ESI file is the one for this revision, and that the modules and start-up SDOs select a mapping that the device offers"
	remedyTiming  = "the frames came too unevenly: use a longer cycle, an idle computer and an adapter without interrupt coalescing"
	remedyDC      = "the device needs distributed clocks: give its ESI file and a cycle that it supports"
	remedyCycle   = "choose a cycle that the device's manual allows"
	remedySupply  = "check the device's power supplies"
)

var statusCodes = map[StatusCode]explanation{
	0x0000:               {"no error", remedyRestart},
	CodeUnspecified:      {"unspecified error", "see the device's own diagnosis and its emergency messages"},
	0x0002:               {"out of memory", "map fewer PDOs"},
	0x0003:               {"invalid device set-up", "check the device's modules and switches"},
	0x0004:               {"invalid revision", remedyMapping},
	0x0006:               {"the EEPROM does not match the firmware", "have the vendor's tool rewrite the EEPROM"},
	0x0007:               {"firmware update failed", "load the firmware again"},
	0x000E:               {"licence error", remedyManual},
	CodeInvalidChange:    {"invalid state change", remedyRestart},
	CodeUnknownState:     {"unknown state requested", remedyRestart},
	CodeNoBootstrap:      {"no BOOT state", remedyManual},
	0x0014:               {"no valid firmware", "load the firmware again"},
	0x0015:               {"invalid mailbox set-up for BOOT", remedyMailbox},
	CodeInvalidMailbox:   {"invalid mailbox set-up", remedyMailbox},
	0x0017:               {"invalid sync manager set-up", remedyMapping},
	0x0018:               {"no valid inputs", "check the device's supplies and that its application runs"},
	CodeNoValidOutputs:   {"no valid outputs", remedyTiming},
	CodeSyncError:        {"synchronisation error", remedyTiming},
	CodeWatchdog:         {"sync manager watchdog expired", "process data stopped for too long: check the cable, the adapter and the computer's load"},
	0x001C:               {"invalid sync manager types", remedyMapping},
	CodeInvalidOutputs:   {"invalid output set-up", remedyMapping},
	CodeInvalidInputs:    {"invalid input set-up", remedyMapping},
	0x001F:               {"invalid watchdog set-up", "use a shorter cycle, or the watchdog time that the device's manual gives"},
	0x0020:               {"the device needs a cold start", remedyRestart},
	0x0021:               {"the device needs INIT", "try again"},
	0x0022:               {"the device needs PRE-OP", "try again"},
	0x0023:               {"the device needs SAFE-OP", "try again"},
	0x0024:               {"invalid input mapping", remedyMapping},
	CodeInvalidOutputMap: {"invalid output mapping", remedyMapping + "; some drives insist on their safety PDOs"},
	0x0026:               {"inconsistent settings", remedyMapping},
	CodeNoFreeRun:        {"free run is not supported", remedyDC},
	0x0028:               {"synchronisation is not supported", "use the device without distributed clocks"},
	0x0029:               {"free run needs three buffers", remedyMapping},
	0x002A:               {"background watchdog expired", remedyRestart},
	0x002B:               {"no valid inputs and outputs", remedyTiming},
	0x002C:               {"fatal synchronisation error", remedyTiming},
	CodeNoSync:           {"no SYNC signal", remedyDC},
	0x002E:               {"the cycle is too short", remedyCycle},
	CodeInvalidDC:        {"invalid distributed clock set-up", remedyDC},
	0x0031:               {"invalid latch set-up", remedyDC},
	0x0032:               {"the device cannot lock on to the cycle", remedyTiming},
	0x0033:               {"distributed clock I/O error", remedyTiming},
	0x0034:               {"too many cycles missed", remedyTiming},
	0x0035:               {"invalid SYNC cycle", remedyCycle},
	0x0036:               {"invalid SYNC0 cycle", remedyCycle},
	0x0037:               {"invalid SYNC1 cycle", remedyCycle},
	0x0041:               {"AoE mailbox error", remedyManual},
	0x0042:               {"EoE mailbox error", remedyManual},
	0x0043:               {"CoE mailbox error", "check the start-up SDOs"},
	0x0044:               {"FoE mailbox error", remedyManual},
	0x0045:               {"SoE mailbox error", remedyManual},
	0x004F:               {"vendor mailbox error", remedyManual},
	CodeNoEEPROMAccess:   {"no access to the EEPROM", remedyRestart},
	0x0051:               {"EEPROM error", remedyRestart},
	0x0052:               {"external hardware is not ready", remedySupply},
	0x0060:               {"the device restarted by itself", remedySupply},
	0x0061:               {"the device's identification value changed", remedyRestart},
	CodeModuleMismatch:   {"the configured modules are not the detected ones", "correct the list of modules, or leave it out so that the detected ones are used"},
	0x0080:               {"supply voltage too low", remedySupply},
	0x0081:               {"supply voltage too high", remedySupply},
	0x0082:               {"temperature too low", remedyManual},
	0x0083:               {"temperature too high", "let the device cool down"},
	0x00F0:               {"the application controller is available again", "try again"},
}

func (c StatusCode) explain() explanation {
	if known, ok := statusCodes[c]; ok {
		return known
	}
	return explanation{"vendor-specific or unknown", remedyManual}
}

func (c StatusCode) String() string {
	return fmt.Sprintf("AL status code 0x%04X (%s)", uint16(c), c.explain().meaning)
}

// Remedy says what usually helps.
func (c StatusCode) Remedy() string { return c.explain().remedy }
