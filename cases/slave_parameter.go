package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var slaveInParameter = table{fsoe.Slave, fsoe.Parameter}

// 7.5.5
var slaveParameter = []spec{
	slaveInParameter.row("PARA_OK1", fsoe.Data, "ProcessData after right parameters starts the data exchange", takesFirstProcessData),

	slaveInParameter.row("PARA_OK2", fsoe.Data, "FailSafeData after right parameters starts the data exchange with safe outputs", func(t *T) {
		t.In(parameterDone, func() { Expect(t.Send(fsoe.CmdFailSafeData)).To(BeData()) })
		t.In(parameterDone, func() { Expect(t.Send(fsoe.CmdFailSafeData, t.TestData())).To(BeData()) })
		t.Attempt(func() { outputsStayZero(t, parameterDone, fsoe.CmdFailSafeData, BeData()) })
	}),

	slaveInParameter.row("PARA_FAIL1", fsoe.Reset, "a first data PDU with a wrong CRC is refused", func(t *T) {
		needsTheSetupAccepted(t, InData)
		wrongCRC(t, parameterDone, dataCommands...)
	}),

	slaveInParameter.row("PARA_FAIL2", fsoe.Reset, "wrong parameters are refused at the first data PDU", func(t *T) {
		for _, wrong := range wrongParameterSets(t) {
			t.Offering(nil, wrong.Parameters(), func() {
				for _, cmd := range dataCommands {
					t.In(parameterDone, func() { Expect(t.Send(cmd)).To(RefuseTheParameters()) })
				}
				t.In(parameterDone, func() { Expect(t.Send(fsoe.CmdFailSafeData, WrongCRC)).To(RefuseTheParameters()) })
			})
		}
	}),

	slaveInParameter.row("PARA_FAIL3", fsoe.Reset, "a first data PDU with another connection id is refused", func(t *T) {
		wrongConnID(t, parameterDone, dataCommands...)
		t.Offering(nil, wrongParameterSets(t)[0].Parameters(), func() {
			t.In(parameterDone, func() { Expect(t.Send(fsoe.CmdFailSafeData, OtherConnID)).To(BeReset(fsoe.InvalidConnID)) })
		})
	}),

	slaveInParameter.row("PARA_FAIL4", fsoe.Reset, "a data PDU before the parameters are whole is unexpected", func(t *T) {
		refused(t, parameterBegun, fsoe.InvalidCommand, dataCommands...)
		t.In(lastPartLeft(fsoe.Parameter), func() { Expect(t.Send(fsoe.CmdFailSafeData)).To(BeReset(fsoe.InvalidCommand)) })
	}, inParts(fsoe.Parameter)),

	slaveInParameter.row("PARA_STAY1", fsoe.Parameter, "each further part of the parameters is echoed and stored",
		eachFurtherPart(fsoe.Parameter), inParts(fsoe.Parameter)),

	slaveInParameter.row("PARA_FAIL5", fsoe.Reset, "a further Parameter PDU with a wrong CRC is refused", func(t *T) {
		for _, at := range midway(t, fsoe.Parameter) {
			wrongCRC(t, at, fsoe.CmdParameter)
		}
	}, inParts(fsoe.Parameter)),

	slaveInParameter.row("PARA_FAIL6", fsoe.Reset, "a further Parameter PDU with another connection id is refused", func(t *T) {
		wrongConnID(t, parameterBegun, fsoe.CmdParameter)
		t.In(lastPartLeft(fsoe.Parameter), func() { Expect(t.Send(fsoe.CmdParameter, OtherConnID)).To(BeReset(fsoe.InvalidConnID)) })
	}, inParts(fsoe.Parameter)),

	slaveInParameter.row("PARA_FAIL7", fsoe.Reset, "one Parameter PDU too many is unexpected", func(t *T) {
		refused(t, parameterDone, fsoe.InvalidCommand, fsoe.CmdParameter)
	}),

	slaveInParameter.row("PARA_RESET1", fsoe.Reset, "a Reset PDU is acknowledged", acknowledgesReset(fsoe.Parameter)),
	slaveInParameter.row("PARA_FAIL8", fsoe.Reset, "a Reset PDU with a wrong CRC is a CRC error", notFresh(fsoe.Parameter, fsoe.CmdReset)),
	slaveInParameter.row("PARA_RESET2", fsoe.Session, "a first Session PDU opens a new session", opensANewSession(fsoe.Parameter)),
	slaveInParameter.row("PARA_FAIL9", fsoe.Reset, "a Session PDU with a wrong CRC is refused", notFresh(fsoe.Parameter, fsoe.CmdSession)),

	slaveInParameter.row("PARA_FAIL10", fsoe.Reset, "a Connection PDU is unexpected", func(t *T) {
		refusedThroughout(t, fsoe.Parameter, fsoe.InvalidCommand, fsoe.CmdConnection)
	}),

	slaveInParameter.row("PARA_FAIL11", fsoe.Reset, "an undefined command is refused", unknownCommand(fsoe.Parameter)),
	slaveInParameter.localReset("PARA_RESET3"),
	slaveInParameter.setDataCommand("PARA_STAY2"),
}

// takesFirstProcessData sends no second PDU, which would set the outputs just as well. So they last for one watchdog time.
func takesFirstProcessData(t *T) {
	tooSlow := t.ProbeMissesBriefOutputs()
	t.In(parameterDone, func() {
		claim := DataIs(t.Device.TestData, t.Bench.Now())
		claim.Starving = true
		Expect(t.Send(fsoe.CmdProcessData, t.TestData())).To(BeData())
		if tooSlow {
			t.Unobserved("outputs := received: the safe_data probe takes longer than the watchdog time; give the device a longer watchdog")
		} else {
			t.CheckOutputs(claim, "ProcessData")
		}
	})
}

// wrongParameterSets returns sets of the right length that the slave has to
// refuse. Table 39 rules out a watchdog of 0 for every device.
func wrongParameterSets(t *T) []Setup {
	noWatchdog, invalid := t.Setup(), t.Setup()
	noWatchdog.Watchdog, invalid.AppParameters = 0, t.Device.InvalidAppParameters
	if len(invalid.AppParameters) == 0 || len(invalid.AppParameters) != len(t.Device.AppParameters) {
		return []Setup{noWatchdog}
	}
	return []Setup{invalid, noWatchdog}
}
