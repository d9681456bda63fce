package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
)

var slaveInData = table{fsoe.Slave, fsoe.Data}

// 7.5.6
var slaveData = []spec{
	slaveInData.row("DATA_OK1", fsoe.Data, "ProcessData is answered and reaches the outputs", takesProcessData),
	slaveInData.row("DATA_OK2", fsoe.Data, "FailSafeData is answered and clears the outputs", takesFailSafeData),

	slaveInData.row("DATA_FAIL1", fsoe.Reset, "a data PDU with a wrong CRC resets the connection", func(t *T) {
		wrongCRC(t, InData, dataCommands...)
	}),

	slaveInData.row("DATA_FAIL2", fsoe.Reset, "a data PDU with another connection id resets the connection", func(t *T) {
		wrongConnID(t, InData, dataCommands...)
	}),

	slaveInData.row("DATA_RESET1", fsoe.Reset, "a Reset PDU is acknowledged", acknowledgesReset(fsoe.Data)),
	slaveInData.row("DATA_FAIL3", fsoe.Reset, "a Reset PDU with a wrong CRC is a CRC error", notFresh(fsoe.Data, fsoe.CmdReset)),
	slaveInData.row("DATA_RESET2", fsoe.Session, "a first Session PDU opens a new session", opensANewSession(fsoe.Data)),
	slaveInData.row("DATA_FAIL4", fsoe.Reset, "a Session PDU with a wrong CRC resets the connection", notFresh(fsoe.Data, fsoe.CmdSession)),

	slaveInData.row("DATA_FAIL5", fsoe.Reset, "Connection and Parameter PDUs are unexpected", func(t *T) {
		refused(t, InData, fsoe.InvalidCommand, fsoe.CmdConnection, fsoe.CmdParameter)
	}),

	slaveInData.row("DATA_FAIL6", fsoe.Reset, "an undefined command resets the connection", unknownCommand(fsoe.Data)),
	slaveInData.on(watchdogExpired, "DATA_WD", fsoe.Reset, "the watchdog resets the connection", expires(fsoe.Data)),
	slaveInData.localReset("DATA_RESET3"),
	slaveInData.setDataCommand("DATA_STAY"),
}
