package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var masterInReset = table{fsoe.Master, fsoe.Reset}

// 7.4.2
var masterReset = []spec{
	// The bench takes a Session PDU for an answer only if it comes before the watchdog could have sent it.
	masterInReset.row("RESET_OK", fsoe.Session, "a Reset PDU opens a session, before the watchdog would", func(t *T) {
		t.Watchdog()
		answersReset(fsoe.Reset)(t)
	}),

	masterInReset.row("RESET_STAY1", fsoe.Reset, "any other PDU is answered with Reset, and the watchdog runs on", func(t *T) {
		for _, cmd := range []fsoe.Command{
			fsoe.CmdSession, fsoe.CmdConnection, fsoe.CmdParameter, fsoe.CmdProcessData, fsoe.CmdFailSafeData, t.UnknownCommand(),
		} {
			t.In(AfterAnError, func() {
				needsAnErrorOnShow(t)
				Expect(t.Send(cmd, OtherConnID)).To(BeReset(fsoe.NoError))
			})
		}
		if !resetStayKeepsTheTimer(t) {
			t.Unobserved("the watchdog runs on: %s", TooShortToTell)
		}
	}).keepingTheTimer(),

	masterInReset.on(watchdogExpired, "RESET_WD", fsoe.Session, "without an answer, the watchdog opens a session", expires(fsoe.Reset)),
	masterInReset.localReset("RESET_START"),
	masterInReset.setDataCommand("RESET_STAY2"),
}

// answersReset is the body of the rows in which a master meets a Reset PDU. None of them checks its CRC.
func answersReset(state fsoe.State) func(*T) {
	return func(t *T) {
		// After the second half of its session id, a new first half is sure to be a change.
		at := End(state)
		t.In(at, func() { Expect(t.Send(fsoe.CmdReset)).To(OpenASession()) })
		first := Start(state)
		if state == fsoe.Session {
			first = at
		}
		t.In(first, func() { Expect(t.Send(fsoe.CmdReset, resetCode(fsoe.WatchdogExpired))).To(OpenASession()) })
		t.In(at, func() { Expect(t.Send(fsoe.CmdReset, WrongCRC)).To(OpenASession()) })
	}
}

// resetStayKeepsTheTimer sends a PDU well into the watchdog time, which must not put the expiry off.
// It reports whether a timer that was started again would have looked different.
func resetStayKeepsTheTimer(t *T) (seen bool) {
	needsASoundWatchdog(t, fsoe.Reset)
	t.Attempt(func() {
		t.Reach(AfterAnError)
		needsAnErrorOnShow(t)
		timer := t.Timer()
		t.Dwell()
		t.Given(func() { Expect(t.Send(fsoe.CmdSession)).To(BeReset(fsoe.NoError)) })
		restarted := t.TimerOfOurPDU()
		Expect(t.Starve(timer)).To(OpenASession())
		seen = !t.CouldBeOf(restarted)
	})
	return seen
}
