// Package cases holds the specs: one for each row of the two state tables, and
// the groups amd1, inject, timing, led and serial.
package cases

import (
	"fmt"
	"slices"

	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// spec is one case.
type spec struct {
	id, clause, title string
	// only limits the spec to devices of one role.
	only       *fsoe.Role
	transition *Transition
	covers     []errorClass
	needs      []need
	body       func(*T)
}

var (
	forSlaves  = new(fsoe.Slave)
	forMasters = new(fsoe.Master)
)

// catalogue lists the specs in the order in which they run. The serial ones are
// last, since one of them judges the console of the whole run.
var catalogue = slices.Concat(
	slaveReset, slaveSession, slaveConnection, slaveParameter, slaveData,
	masterReset, masterSession, masterConnection, masterParameter, masterData,
	amendment, corruption, commandsAndAddresses, order, history, parameters, safeData, collisions, timing, statusLED, diagnostics,
)

// errorClass is a line of Table 2.
type errorClass string

const (
	corrupted   errorClass = "Corruption"
	repeated    errorClass = "Unintended repetition"
	reordered   errorClass = "Incorrect sequence"
	lost        errorClass = "Loss"
	delayed     errorClass = "Unacceptable delay"
	inserted    errorClass = "Insertion"
	masqueraded errorClass = "Masquerade"
	misdirected errorClass = "Addressing"
	stale       errorClass = "Revolving memory failures within switches"
)

var errorClasses = []errorClass{corrupted, repeated, reordered, lost, delayed, inserted, masqueraded, misdirected, stale}

// table is the part of a state table for one state.
type table struct {
	role  fsoe.Role
	state fsoe.State
}

// event is a subclause of each state's clause.
type event int

const (
	frameReceived event = iota + 1
	watchdogExpired
	resetConnection
	setDataCommand
)

// on declares a row of the table that an event triggers.
func (tb table) on(e event, name string, next fsoe.State, title string, body func(*T), needs ...need) spec {
	clause := map[fsoe.Role]string{fsoe.Master: "7.4", fsoe.Slave: "7.5"}[tb.role]
	return spec{
		id: fmt.Sprintf("%v/%s", tb.role, name), clause: fmt.Sprintf("%s.%d.%d", clause, tb.state+2, e), title: title,
		only: &tb.role, transition: &Transition{From: tb.state, To: next}, needs: needs, body: body,
	}
}

// row declares a row of the table that a received PDU triggers.
func (tb table) row(name string, next fsoe.State, title string, body func(*T), needs ...need) spec {
	return tb.on(frameReceived, name, next, title, body, needs...)
}

// restarting marks a row that stays in Session but opens a new one.
func (s spec) restarting() spec {
	s.transition.Restarts = true
	return s
}

// keepingTheTimer marks a master's row that does not start the watchdog again.
func (s spec) keepingTheTimer() spec {
	s.transition.KeepsTimer = true
	return s
}

// The places in a start-up that rows start from: at the first part of a
// transfer, and with nothing left of it. They are one where it fits one PDU.
var (
	sessionBegun    = script.Start(fsoe.Session)
	sessionDone     = script.End(fsoe.Session)
	connectionBegun = script.Start(fsoe.Connection)
	connectionDone  = script.End(fsoe.Connection)
	parameterBegun  = script.Start(fsoe.Parameter)
	parameterDone   = script.End(fsoe.Parameter)
)

// lastPartLeft is the position at which one part of state's transfer is still to go.
func lastPartLeft(state fsoe.State) script.Position { return script.Position{State: state, Part: -2} }

var dataCommands = []fsoe.Command{fsoe.CmdProcessData, fsoe.CmdFailSafeData}
