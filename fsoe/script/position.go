// Package script holds what the two scripted peers have in common: places in a
// start-up, ways to spoil a PDU, and the check of a reply. It does no I/O.
package script

import (
	"fmt"

	"fsoetest/fsoe"
)

// Sizes of the fixed transfers of a start-up, in octets.
const (
	SessionOctets    = 2
	ConnectionOctets = 4
	// ParameterHeader is what precedes the application parameters (Table 18).
	ParameterHeader = 6
)

// Position is a place in a start-up: a state, and how many parts of that
// state's transfer the master has sent.
type Position struct {
	State fsoe.State
	// Part counts from 1, or back from the end where it is negative.
	Part int
}

// Start is the position just after the device has entered state.
func Start(state fsoe.State) Position { return Position{state, 1} }

// End is the position at which nothing is left of state's transfer.
func End(state fsoe.State) Position { return Position{state, -1} }

// Passed reports whether a peer that is at part of parts in state has got to p or beyond.
func (p Position) Passed(state fsoe.State, part, parts int) bool {
	if state != p.State {
		return state > p.State
	}
	if p.Part < 0 {
		return part > parts+p.Part
	}
	return part >= p.Part
}

// Parts returns how many PDUs carry total octets at n apiece.
func Parts(total, n int) int { return (total + n - 1) / n }

// Part returns the octets of transfer that PDU number part, from 1, carries.
func Part(transfer []byte, part, n int) []byte {
	return transfer[min((part-1)*n, len(transfer)):min(part*n, len(transfer))]
}

// Command returns the command with which a start-up enters and stays in state.
func Command(state fsoe.State) fsoe.Command {
	return [...]fsoe.Command{fsoe.CmdReset, fsoe.CmdSession, fsoe.CmdConnection, fsoe.CmdParameter, fsoe.CmdFailSafeData}[state]
}

// StateOf returns the state that a device is in while it shows cmd.
func StateOf(cmd fsoe.Command) fsoe.State {
	for state := range fsoe.Data {
		if Command(state) == cmd {
			return state
		}
	}
	return fsoe.Data
}

// NotReached reports that the device left the way to a position.
type NotReached struct {
	Goal fsoe.State
	// At is the exchange that went wrong, and Mismatch how.
	At       Exchange
	Mismatch *Mismatch
}

func (e *NotReached) Error() string {
	return fmt.Sprintf("the %v state was not reached: in %v, %v got %s instead of %s",
		e.Goal, e.At.State, e.At.Sent.Command(), e.At.ReplyText(), e.Mismatch.Text)
}
