package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var slaveInSession = table{fsoe.Slave, fsoe.Session}

// 7.5.3
var slaveSession = []spec{
	slaveInSession.row("SESSION_OK", fsoe.Connection, "the first Connection PDU is echoed", func(t *T) {
		t.In(sessionDone, func() { Expect(t.Send(fsoe.CmdConnection)).To(GoOnWith(fsoe.CmdConnection)) })
		partIsStored(t)
	}),

	slaveInSession.row("SESSION_FAIL1", fsoe.Reset, "a Connection PDU with a wrong CRC is refused", func(t *T) {
		wrongCRC(t, sessionDone, fsoe.CmdConnection)
	}),

	slaveInSession.row("SESSION_FAIL2", fsoe.Reset, "connection id 0 is refused", func(t *T) {
		t.In(sessionDone, func() { Expect(t.Send(fsoe.CmdConnection, ConnID(0))).To(BeReset(fsoe.InvalidConnID)) })
		t.In(sessionDone, func() { Expect(t.Send(fsoe.CmdConnection, ConnID(0), WrongCRC)).To(BeReset(fsoe.InvalidConnID)) })
	}),

	slaveInSession.row("SESSION_FAIL3", fsoe.Reset, "a Connection PDU before the session id is whole is unexpected", func(t *T) {
		refused(t, sessionBegun, fsoe.InvalidCommand, fsoe.CmdConnection)
		t.In(sessionBegun, func() { Expect(t.Send(fsoe.CmdConnection, ConnID(0))).To(BeReset(fsoe.InvalidCommand)) })
	}, inParts(fsoe.Session)),

	slaveInSession.row("SESSION_STAY1", fsoe.Session, "the second half of the session id is exchanged",
		eachFurtherPart(fsoe.Session), inParts(fsoe.Session)),

	slaveInSession.row("SESSION_STAY2", fsoe.Session, "a new first Session PDU opens a new session", opensANewSession(fsoe.Session)).restarting(),

	slaveInSession.row("SESSION_FAIL4", fsoe.Reset, "a Session PDU with a wrong CRC is refused", func(t *T) {
		for _, at := range throughout(t, fsoe.Session) {
			wrongCRC(t, at, fsoe.CmdSession)
		}
	}),

	slaveInSession.row("SESSION_FAIL5", fsoe.Reset, "one Session PDU too many is refused", func(t *T) {
		// The footnote of 7.5.3.1 lets a slave merge this row with SESSION_FAIL4.
		t.In(sessionDone, func() { Expect(t.Send(fsoe.CmdSession, Chained)).To(BeReset(fsoe.InvalidCommand, fsoe.InvalidCRC)) })
	}),

	slaveInSession.row("SESSION_RESET1", fsoe.Reset, "a Reset PDU is acknowledged", acknowledgesReset(fsoe.Session)),
	slaveInSession.row("SESSION_FAIL6", fsoe.Reset, "a Reset PDU with a wrong CRC is a CRC error", notFresh(fsoe.Session, fsoe.CmdReset)),

	slaveInSession.row("SESSION_FAIL7", fsoe.Reset, "Parameter and data PDUs are unexpected", func(t *T) {
		refusedThroughout(t, fsoe.Session, fsoe.InvalidCommand, fsoe.CmdParameter, fsoe.CmdProcessData, fsoe.CmdFailSafeData)
	}),

	slaveInSession.row("SESSION_FAIL8", fsoe.Reset, "an undefined command is refused", unknownCommand(fsoe.Session)),
	slaveInSession.localReset("SESSION_RESET2"),
	slaveInSession.setDataCommand("SESSION_STAY3"),
}

// partIsStored goes on to where the connection data is checked. A refusal there may be any of three rows' fault.
func partIsStored(t *T) {
	var reply fsoe.PDU
	t.Works(func() {
		t.Reach(connectionDone)
		reply = t.Send(fsoe.CmdParameter).Reply
	})
	switch {
	case reply != nil && reply.Command() == fsoe.CmdParameter:
	case reply != nil && reply.IsReset(fsoe.InvalidConnID):
		t.Inconclusive("the reply was right, but the stored connection id is refused later, so this row may not have stored its part; see CONN_STAY1 and CONN_OK")
	default:
		t.Unobserved("storing the part: the start-up does not get to where it is checked")
	}
}
