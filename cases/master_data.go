package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
)

var masterInData = table{fsoe.Master, fsoe.Data}

// 7.4.6
var masterData = []spec{
	masterInData.row("DATA_OK1", fsoe.Data, "ProcessData is answered and reaches the inputs", takesProcessData),
	masterInData.row("DATA_OK2", fsoe.Data, "FailSafeData is answered and clears the inputs", takesFailSafeData),

	masterInData.row("DATA_FAIL1", fsoe.Reset, "a data PDU with a wrong CRC resets the connection", func(t *T) {
		wrongCRC(t, InData, dataCommands...)
	}),

	masterInData.row("DATA_FAIL2", fsoe.Reset, "a data PDU with another connection id resets the connection", func(t *T) {
		wrongConnID(t, InData, dataCommands...)
	}),

	masterInData.row("DATA_RESET1", fsoe.Session, "a Reset PDU opens a new session", answersReset(fsoe.Data)),

	masterInData.row("DATA_FAIL3", fsoe.Reset, "the commands of the start-up are unexpected", func(t *T) {
		refused(t, InData, fsoe.InvalidCommand, fsoe.CmdSession, fsoe.CmdConnection, fsoe.CmdParameter)
	}),

	masterInData.row("DATA_FAIL4", fsoe.Reset, "an undefined command resets the connection", unknownCommand(fsoe.Data)),
	masterInData.on(watchdogExpired, "DATA_WD", fsoe.Reset, "the watchdog resets the connection", expires(fsoe.Data)),
	masterInData.localReset("DATA_RESET2"),
	masterInData.setDataCommand("DATA_STAY"),
}
