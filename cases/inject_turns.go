package cases

import (
	"bytes"
	"strings"

	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

// turn is a right PDU at a place where it can occur, for a case to spoil.
type turn struct {
	at  Position
	cmd fsoe.Command
	// opener marks a Reset or a first Session PDU that cuts in.
	opener bool
	// live has a connection in Data take ProcessData first, so that the turn finds the outputs set.
	live bool
}

var states = []fsoe.State{fsoe.Reset, fsoe.Session, fsoe.Connection, fsoe.Parameter, fsoe.Data}

// turnsIn lists each kind of PDU with which a connection goes on in state.
func turnsIn(t *T, state fsoe.State) (turns []turn) {
	if state == fsoe.Data || state == fsoe.Parameter && !t.IsMaster() {
		turns = []turn{{at: End(state), cmd: fsoe.CmdProcessData}, {at: End(state), cmd: fsoe.CmdFailSafeData}}
	} else if !t.IsMaster() {
		turns = []turn{{at: End(state), cmd: Command(state + 1)}}
	} else if state != fsoe.Reset {
		turns = []turn{{at: End(state), cmd: Command(state)}}
	}
	if t.Parts(state) > 1 {
		turns = append(turns, turn{at: Start(state), cmd: Command(state)})
	}
	return turns
}

// openersIn lists the PDUs that end a connection in state.
func openersIn(t *T, state fsoe.State) []turn {
	switch {
	case state == fsoe.Reset:
		return []turn{{at: AfterAnError, cmd: fsoe.CmdReset, opener: true}}
	case t.IsMaster() && state == fsoe.Session:
		return []turn{{at: sessionDone, cmd: fsoe.CmdReset, opener: true}}
	case t.IsMaster():
		return []turn{{at: Start(state), cmd: fsoe.CmdReset, opener: true}}
	}
	return []turn{{at: Start(state), cmd: fsoe.CmdReset, opener: true}, {at: Start(state), cmd: fsoe.CmdSession, opener: true}}
}

// allTurns lists the turns from a state on.
func allTurns(t *T, from fsoe.State) (turns []turn) {
	for _, state := range states[from:] {
		turns = append(turns, turnsIn(t, state)...)
	}
	return turns
}

// liveProcessData is the turn that a connection in use is made of. Firmware may have a short cut for it.
var liveProcessData = turn{at: InData, cmd: fsoe.CmdProcessData, live: true}

func (u turn) reach(t *T) {
	if !u.live || u.at.State != fsoe.Data {
		t.Reach(u.at)
		return
	}
	t.Reach(dataPositions(t)[0])
	t.Feed(fsoe.CmdProcessData, t.TestData())
}

// spoil sends the turn's PDU with a change that makes its CRCs wrong, and expects the table's answer to that.
func (u turn) spoil(t *T, change func() Change) {
	t.Attempt(func() {
		u.reach(t)
		needsAnErrorOnShow(t)
		changes := []Change{change()}
		if u.opener {
			changes = append([]Change{Fresh}, changes...)
		}
		// A master waits for a better first Session reply, unless the command itself is spoilt.
		waits := t.IsMaster() && u.cmd == fsoe.CmdSession && t.Where() == sessionBegun
		if waits {
			changes = append(changes, Unanswered)
		}
		echoed := 0
		if state := t.Where().State; t.IsMaster() && (state == fsoe.Connection || state == fsoe.Parameter) {
			echoed = carried(t)
		}
		r := t.Send(u.cmd, changes...)
		answerToSpoilt(t, r, waits, echoed)
	})
}

// answerToSpoilt states the order in which both tables check a PDU: command, connection id, echo, CRCs.
func answerToSpoilt(t *T, r Reaction, waits bool, echoed int) {
	sent, cmd := r.Sent, r.Sent.Command()
	switch {
	case t.IsMaster() && cmd == fsoe.CmdReset:
		Expect(r).To(OpenASession())
	case r.State == fsoe.Reset && (t.IsMaster() || cmd == fsoe.CmdReset):
		Expect(r).To(BeReset(fsoe.NoError))
	case !cmd.Known():
		Expect(r).To(BeReset(fsoe.UnknownCommand))
	case waits:
		Expect(r).To(BeIgnored())
	case cmd == fsoe.CmdReset || cmd == fsoe.CmdSession:
		Expect(r).To(BeReset(fsoe.InvalidCRC))
	case r.State == fsoe.Session && sent.ConnID() == 0, r.State > fsoe.Session && sent.ConnID() != r.Before.ConnID():
		Expect(r).To(BeReset(fsoe.InvalidConnID))
	case echoed > 0 && !bytes.Equal(sent.Data()[:echoed], r.Before.Data()[:echoed]):
		Expect(r).To(BeReset(fsoe.InvalidData))
	case echoed > 0 && len(bytes.Trim(sent.Data()[echoed:], "\x00")) > 0:
		Expect(r).To(BeReset(fsoe.InvalidCRC, fsoe.InvalidData)) // a master may or may not compare the padding
	default:
		Expect(r).To(BeReset(fsoe.InvalidCRC))
	}
}

// always is a change that does not depend on the state of the connection.
func always(change Change) func() Change { return func() Change { return change } }

// forEachState declares a spec for each state, with the state's name at the end of its id.
func forEachState(template spec, body func(*T, fsoe.State)) (specs []spec) {
	for _, state := range states {
		s := template
		s.id += "-" + strings.ToLower(state.String())
		s.title += " in " + state.String()
		s.body = func(t *T) { body(t, state) }
		specs = append(specs, s)
	}
	return specs
}
