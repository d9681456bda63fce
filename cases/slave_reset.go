package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var slaveInReset = table{fsoe.Slave, fsoe.Reset}

// 7.5.2
var slaveReset = []spec{
	slaveInReset.row("RESET_OK", fsoe.Session, "a right first Session PDU opens a session", func(t *T) {
		for _, at := range []Position{InReset, AfterAnError} {
			t.In(at, func() { Expect(t.Send(fsoe.CmdSession)).To(OpenASession()) })
		}
	}),

	slaveInReset.row("RESET_FAIL1", fsoe.Reset, "a Session PDU with a wrong CRC is refused", func(t *T) {
		wrongCRC(t, InReset, fsoe.CmdSession)
	}),

	slaveInReset.row("RESET_STAY1", fsoe.Reset, "a Reset PDU is acknowledged, whatever its CRC", func(t *T) {
		t.In(AfterAnError, func() { Expect(t.Send(fsoe.CmdReset)).To(BeReset(fsoe.NoError)) })
		t.In(AfterAnError, func() { Expect(t.Send(fsoe.CmdReset, WrongCRC)).To(BeReset(fsoe.NoError)) })
		t.In(AfterAnError, func() { Expect(t.Send(fsoe.CmdReset, resetCode(fsoe.WatchdogExpired))).To(BeReset(fsoe.NoError)) })
	}),

	slaveInReset.row("RESET_FAIL2", fsoe.Reset, "the commands of later states are unexpected", func(t *T) {
		refused(t, InReset, fsoe.InvalidCommand, fsoe.CmdConnection, fsoe.CmdParameter, fsoe.CmdProcessData, fsoe.CmdFailSafeData)
	}),

	slaveInReset.row("RESET_FAIL3", fsoe.Reset, "an undefined command is refused", unknownCommand(fsoe.Reset)),
	slaveInReset.localReset("RESET_START"),
	slaveInReset.setDataCommand("RESET_STAY2"),
}

// resetCode is the change that has our Reset PDU give a reason. In Data it loses the bits that are not in test_data.
func resetCode(code fsoe.Code) Change { return Data(byte(code)) }

// A slave meets Reset and Session PDUs alike in all states after Reset.

func acknowledgesReset(state fsoe.State) func(*T) {
	return func(t *T) {
		t.In(Start(state), func() { Expect(t.Send(fsoe.CmdReset)).To(BeReset(fsoe.NoError)) })
		t.In(End(state), func() { Expect(t.Send(fsoe.CmdReset, resetCode(fsoe.WatchdogExpired))).To(BeReset(fsoe.NoError)) })
	}
}

func opensANewSession(state fsoe.State) func(*T) {
	return func(t *T) {
		for _, at := range throughout(t, state) {
			t.In(at, func() { Expect(t.Send(fsoe.CmdSession, Fresh)).To(OpenASession()) })
		}
	}
}

// notFresh sends cmd with CRCs that are simply wrong, and with those of the running chain, which are wrong for it too.
func notFresh(state fsoe.State, cmd fsoe.Command) func(*T) {
	return func(t *T) {
		wrongCRC(t, Start(state), cmd)
		t.In(Start(state), func() { Expect(t.Send(cmd, Chained)).To(BeReset(fsoe.InvalidCRC)) })
	}
}
