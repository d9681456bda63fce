package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var slaveInConnection = table{fsoe.Slave, fsoe.Connection}

// 7.5.4
var slaveConnection = []spec{
	slaveInConnection.row("CONN_OK", fsoe.Parameter, "with the right id and address, the first Parameter PDU is echoed", func(t *T) {
		t.In(connectionDone, func() { Expect(t.Send(fsoe.CmdParameter)).To(GoOnWith(fsoe.CmdParameter)) })
	}),

	slaveInConnection.row("CONN_FAIL1", fsoe.Reset, "a Parameter PDU with a wrong CRC is refused", func(t *T) {
		needsTheSetupAccepted(t, parameterBegun)
		wrongCRC(t, connectionDone, fsoe.CmdParameter)
	}),

	slaveInConnection.row("CONN_FAIL2", fsoe.Reset, "another slave's address is refused", func(t *T) {
		needsTheSetupAccepted(t, parameterBegun)
		t.Offering(connectionDataWith(t, anyBitOf(t, AddressOffset)), nil, func() {
			t.In(connectionDone, func() { Expect(t.Send(fsoe.CmdParameter)).To(BeReset(fsoe.InvalidAddress)) })
			t.In(connectionDone, func() { Expect(t.Send(fsoe.CmdParameter, WrongCRC)).To(BeReset(fsoe.InvalidAddress)) })
		})
	}),

	slaveInConnection.row("CONN_FAIL3", fsoe.Reset, "a connection id that differs, in the PDU or in the connection data, is refused", func(t *T) {
		wrongConnID(t, connectionDone, fsoe.CmdParameter)
		t.Offering(connectionDataWith(t, anyBitOf(t, ConnIDOffset)), nil, func() {
			t.In(connectionDone, func() { Expect(t.Send(fsoe.CmdParameter)).To(BeReset(fsoe.InvalidConnID)) })
		})
		t.Offering(connectionDataWith(t, anyBitOf(t, ConnIDOffset), anyBitOf(t, AddressOffset)), nil, func() {
			t.In(connectionDone, func() { Expect(t.Send(fsoe.CmdParameter)).To(BeReset(fsoe.InvalidConnID)) })
		})
	}),

	slaveInConnection.row("CONN_FAIL4", fsoe.Reset, "a Parameter PDU before the connection data is whole is unexpected", func(t *T) {
		for _, at := range midway(t, fsoe.Connection) {
			refused(t, at, fsoe.InvalidCommand, fsoe.CmdParameter)
		}
	}, inParts(fsoe.Connection)),

	slaveInConnection.row("CONN_STAY1", fsoe.Connection, "each further part of the connection data is echoed and stored",
		eachFurtherPart(fsoe.Connection), inParts(fsoe.Connection)),

	slaveInConnection.row("CONN_FAIL5", fsoe.Reset, "a further Connection PDU with a wrong CRC is refused", func(t *T) {
		for _, at := range midway(t, fsoe.Connection) {
			wrongCRC(t, at, fsoe.CmdConnection)
		}
	}, inParts(fsoe.Connection)),

	slaveInConnection.row("CONN_FAIL6", fsoe.Reset, "a further Connection PDU with another connection id is refused", func(t *T) {
		wrongConnID(t, connectionBegun, fsoe.CmdConnection)
		t.In(lastPartLeft(fsoe.Connection), func() { Expect(t.Send(fsoe.CmdConnection, OtherConnID)).To(BeReset(fsoe.InvalidConnID)) })
	}, inParts(fsoe.Connection)),

	slaveInConnection.row("CONN_FAIL7", fsoe.Reset, "one Connection PDU too many is unexpected", func(t *T) {
		refused(t, connectionDone, fsoe.InvalidCommand, fsoe.CmdConnection)
	}),

	slaveInConnection.row("CONN_RESET1", fsoe.Reset, "a Reset PDU is acknowledged", acknowledgesReset(fsoe.Connection)),
	slaveInConnection.row("CONN_FAIL8", fsoe.Reset, "a Reset PDU with a wrong CRC is a CRC error", notFresh(fsoe.Connection, fsoe.CmdReset)),
	slaveInConnection.row("CONN_RESET2", fsoe.Session, "a first Session PDU opens a new session", opensANewSession(fsoe.Connection)),
	slaveInConnection.row("CONN_FAIL9", fsoe.Reset, "a Session PDU with a wrong CRC is refused", notFresh(fsoe.Connection, fsoe.CmdSession)),

	slaveInConnection.row("CONN_FAIL10", fsoe.Reset, "data PDUs are unexpected", func(t *T) {
		refusedThroughout(t, fsoe.Connection, fsoe.InvalidCommand, dataCommands...)
	}),

	slaveInConnection.row("CONN_FAIL11", fsoe.Reset, "an undefined command is refused", unknownCommand(fsoe.Connection)),
	slaveInConnection.localReset("CONN_RESET3"),
	slaveInConnection.setDataCommand("CONN_STAY2"),
}

// needsTheSetupAccepted is for rows whose guard says that the stored id, the
// address or the parameters are right. Only a start-up that goes on shows that.
func needsTheSetupAccepted(t *T, beyond Position) { t.Attempt(func() { t.Reach(beyond) }) }

// anyBitOf picks a bit of the 16-bit field at offset.
func anyBitOf(t *T, offset int) int { return 8*offset + t.Random.IntN(16) }

// connectionDataWith returns the connection data with the given bits wrong.
func connectionDataWith(t *T, bits ...int) []byte {
	data := t.Setup().ConnectionData()
	for _, bit := range bits {
		data[bit/8] ^= 1 << (bit % 8)
	}
	return data
}
