package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
)

var masterInSession = table{fsoe.Master, fsoe.Session}

// 7.4.3
var masterSession = []spec{
	masterInSession.row("SESSION_OK", fsoe.Connection, "the whole session id is answered with the first Connection PDU", func(t *T) {
		t.In(sessionDone, func() { Expect(t.Send(fsoe.CmdSession)).To(GoOnWith(fsoe.CmdConnection)) })
	}),

	masterInSession.row("SESSION_FAIL1", fsoe.Reset, "a wrong CRC in the second Session reply resets the connection", func(t *T) {
		wrongCRC(t, sessionDone, fsoe.CmdSession)
	}, inParts(fsoe.Session)),

	masterInSession.row("SESSION_STAY2", fsoe.Session, "a wrong CRC in the first Session reply only starts the watchdog again", func(t *T) {
		for _, spoil := range wrongCRCs(t) {
			t.Attempt(func() {
				t.Reach(sessionBegun)
				for range 2 { // the row asks what the master has sent, not how many replies it has had
					Expect(t.Send(fsoe.CmdSession, spoil, Unanswered)).To(BeIgnored())
				}
			})
		}
		needsASoundWatchdog(t, fsoe.Session)
		t.Attempt(func() {
			t.Reach(sessionBegun)
			before := t.Timer()
			t.Given(func() { t.RestUntil(min(before.Latest.Add(t.AmpleDwell()), before.Earliest.Add(lastMoment(t)))) })
			Expect(t.Send(fsoe.CmdSession, WrongCRC, Unanswered)).To(BeIgnored())
			Expect(t.Starve(t.TimerOfOurPDU())).To(BeReset(fsoe.WatchdogExpired))
			if t.CouldBeOf(before) {
				t.NotTested("%s", TooShortToTell) // the row does nothing else
			}
		})
		stillTakesTheRightReply(t)
	}),

	masterInSession.row("SESSION_STAY1", fsoe.Session, "the first half of the session id is answered with the second",
		eachFurtherPart(fsoe.Session), inParts(fsoe.Session)),

	masterInSession.row("SESSION_RESET1", fsoe.Session, "a Reset PDU opens a new session", answersReset(fsoe.Session)).restarting(),

	masterInSession.row("SESSION_FAIL3", fsoe.Reset, "the commands of later states are unexpected", func(t *T) {
		refusedThroughout(t, fsoe.Session, fsoe.InvalidCommand, fsoe.CmdConnection, fsoe.CmdParameter, fsoe.CmdProcessData, fsoe.CmdFailSafeData)
	}),

	masterInSession.row("SESSION_FAIL4", fsoe.Reset, "an undefined command resets the connection", unknownCommand(fsoe.Session)),
	masterInSession.on(watchdogExpired, "SESSION_WD", fsoe.Reset, "the watchdog resets the connection", expires(fsoe.Session)),
	masterInSession.localReset("SESSION_RESET2"),
	masterInSession.setDataCommand("SESSION_STAY2-set-data"),
}

// stillTakesTheRightReply follows a wrong Session reply with a right one. The
// text leaves open whether the wrong one used up a sequence number, so either will do.
func stillTakesTheRightReply(t *T) {
	retry := func(changes ...Change) func() {
		return func() {
			t.Reach(sessionBegun)
			t.Send(fsoe.CmdSession, WrongCRC, Unanswered)
			Expect(t.Send(fsoe.CmdSession, changes...)).To(GoOn())
		}
	}
	t.Attempt(func() { t.Reach(sessionBegun); t.Feed(fsoe.CmdSession) })
	if t.Works(retry(WrongContext(nextSequence))) {
		t.Finding("After a wrong Session reply the master expects sequence number 2.")
		return
	}
	t.Attempt(retry())
}

func nextSequence(ctx fsoe.Context) fsoe.Context {
	ctx.Sequence = ctx.Sequence.Next()
	return ctx
}
