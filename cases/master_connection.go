package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var masterInConnection = table{fsoe.Master, fsoe.Connection}

// 7.4.4
var masterConnection = []spec{
	masterInConnection.row("CONN_OK", fsoe.Parameter, "the last echo is answered with the first Parameter PDU", func(t *T) {
		t.In(connectionDone, func() { Expect(t.Send(fsoe.CmdConnection)).To(GoOnWith(fsoe.CmdParameter)) })
	}),

	masterInConnection.row("CONN_FAIL1", fsoe.Reset, "an echo with a wrong CRC resets the connection", echoWithWrongCRC(fsoe.Connection)),
	masterInConnection.row("CONN_FAIL2", fsoe.Reset, "a wrong echo resets the connection", wrongEcho(fsoe.Connection)),
	masterInConnection.row("CONN_FAIL3", fsoe.Reset, "an echo with another connection id resets the connection", echoWithWrongID(fsoe.Connection)),

	masterInConnection.row("CONN_STAY1", fsoe.Connection, "each echo is answered with the next part of the connection data",
		eachFurtherPart(fsoe.Connection), inParts(fsoe.Connection)),

	masterInConnection.row("CONN_RESET1", fsoe.Session, "a Reset PDU opens a new session", answersReset(fsoe.Connection)),

	masterInConnection.row("CONN_FAIL4", fsoe.Reset, "the commands of other states are unexpected", func(t *T) {
		refusedThroughout(t, fsoe.Connection, fsoe.InvalidCommand, fsoe.CmdParameter, fsoe.CmdSession, fsoe.CmdProcessData, fsoe.CmdFailSafeData)
	}),

	masterInConnection.row("CONN_FAIL5", fsoe.Reset, "an undefined command resets the connection", unknownCommand(fsoe.Connection)),
	masterInConnection.on(watchdogExpired, "CONN_WD", fsoe.Reset, "the watchdog resets the connection", expires(fsoe.Connection)),
	masterInConnection.localReset("CONN_RESET2"),
	masterInConnection.setDataCommand("CONN_STAY2"),
}

// A master checks an echo alike in Connection and in Parameter: the id first, then the data, then the CRCs.

func echoWithWrongCRC(state fsoe.State) func(*T) {
	return func(t *T) {
		for _, at := range throughout(t, state) {
			wrongCRC(t, at, Command(state))
		}
	}
}

func wrongEcho(state fsoe.State) func(*T) {
	return func(t *T) {
		for _, at := range throughout(t, state) {
			t.In(at, func() { Expect(t.Send(Command(state), otherEcho(t))).To(BeReset(fsoe.InvalidData)) })
		}
		t.In(Start(state), func() { Expect(t.Send(Command(state), otherEcho(t), WrongCRC)).To(BeReset(fsoe.InvalidData)) })
	}
}

func echoWithWrongID(state fsoe.State) func(*T) {
	return func(t *T) {
		for _, at := range throughout(t, state) {
			wrongConnID(t, at, Command(state))
		}
		t.In(Start(state), func() { Expect(t.Send(Command(state), OtherConnID, otherEcho(t))).To(BeReset(fsoe.InvalidConnID)) })
	}
}

// otherEcho flips a bit of the part that the master has just sent.
func otherEcho(t *T) Change { return OtherData(t.Random.IntN(8 * carried(t))) }

// carried returns how many octets of a transfer the master's latest PDU holds; the rest of it is padding.
func carried(t *T) int {
	at := t.Where()
	return min(t.Width(), t.Octets(at.State)-(at.Part-1)*t.Width())
}
