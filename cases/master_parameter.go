package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
)

var masterInParameter = table{fsoe.Master, fsoe.Parameter}

// 7.4.5
var masterParameter = []spec{
	masterInParameter.row("PARA_OK", fsoe.Data, "the last echo is answered with the first data PDU", func(t *T) {
		t.In(parameterDone, func() { Expect(t.Send(fsoe.CmdParameter)).To(BeData()) })
	}),

	masterInParameter.row("PARA_FAIL1", fsoe.Reset, "an echo with a wrong CRC resets the connection", echoWithWrongCRC(fsoe.Parameter)),
	masterInParameter.row("PARA_FAIL2", fsoe.Reset, "a wrong echo resets the connection", wrongEcho(fsoe.Parameter)),
	masterInParameter.row("PARA_FAIL3", fsoe.Reset, "an echo with another connection id resets the connection", echoWithWrongID(fsoe.Parameter)),

	masterInParameter.row("PARA_STAY1", fsoe.Parameter, "each echo is answered with the next part of the parameters",
		eachFurtherPart(fsoe.Parameter), inParts(fsoe.Parameter)),

	masterInParameter.row("PARA_RESET1", fsoe.Session, "a Reset PDU opens a new session", answersReset(fsoe.Parameter)),

	masterInParameter.row("PARA_FAIL4", fsoe.Reset, "the commands of other states are unexpected", func(t *T) {
		refusedThroughout(t, fsoe.Parameter, fsoe.InvalidCommand, fsoe.CmdFailSafeData, fsoe.CmdProcessData, fsoe.CmdSession, fsoe.CmdConnection)
	}),

	masterInParameter.row("PARA_FAIL5", fsoe.Reset, "an undefined command resets the connection", unknownCommand(fsoe.Parameter)),
	masterInParameter.on(watchdogExpired, "PARA_WD", fsoe.Reset, "the watchdog resets the connection", expires(fsoe.Parameter)),
	masterInParameter.localReset("PARA_RESET2"),
	masterInParameter.setDataCommand("PARA_STAY2"),
}
