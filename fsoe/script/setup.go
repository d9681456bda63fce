package script

import (
	"encoding/binary"
	"time"

	"fsoetest/fsoe"
)

// Setup is what a master tells a slave in a start-up.
type Setup struct {
	ConnID, Address uint16
	Watchdog        time.Duration
	AppParameters   []byte
}

// Offsets of the 16-bit fields in the transfers (Tables 15 and 18).
const (
	ConnIDOffset     = 0
	AddressOffset    = 2
	CommLengthOffset = 0
	WatchdogOffset   = 2
	AppLengthOffset  = 4
)

// commParameterOctets is the length of the one communication parameter, the watchdog.
const commParameterOctets = 2

// Octets returns the length of state's transfer.
func (s Setup) Octets(state fsoe.State) int {
	return [fsoe.Data + 1]int{
		fsoe.Session: SessionOctets, fsoe.Connection: ConnectionOctets, fsoe.Parameter: ParameterHeader + len(s.AppParameters),
	}[state]
}

// ConnectionData returns the transfer of the Connection state.
func (s Setup) ConnectionData() []byte { return words(s.ConnID, s.Address) }

// Parameters returns the transfer of the Parameter state.
func (s Setup) Parameters() []byte {
	header := words(commParameterOctets, uint16(s.Watchdog.Milliseconds()), uint16(len(s.AppParameters)))
	return append(header, s.AppParameters...)
}

func words(values ...uint16) (octets []byte) {
	for _, value := range values {
		octets = binary.LittleEndian.AppendUint16(octets, value)
	}
	return octets
}
