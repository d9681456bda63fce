package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
	"fsoetest/internal/clock"
)

// provokable is an error that the bench can make a device find, for cases that look at how it is shown.
type provokable struct {
	name string
	at   Position
	// code is what the device has to answer, or zero where it has a choice.
	code fsoe.Code
	// connectionData and parameters are what the start-up carries, where that is the error.
	connectionData, parameters []byte
	stimulus                   func()
}

// provoke leaves the device in Reset with the error's code on show, and returns a time just before the stimulus.
func (e provokable) provoke(t *T) (before clock.Time) {
	t.Offering(e.connectionData, e.parameters, func() { t.Reach(e.at) })
	before = t.Bench.Now()
	t.Given(e.stimulus)
	return before
}

func provokableErrors(t *T) []provokable {
	gives := func(code fsoe.Code, cmd fsoe.Command, changes ...Change) func() {
		return func() { Expect(t.Send(cmd, changes...)).To(BeReset(code)) }
	}
	errors := []provokable{
		{name: "an unexpected command", at: InData, code: fsoe.InvalidCommand, stimulus: gives(fsoe.InvalidCommand, fsoe.CmdParameter)},
		{name: "an unknown command", at: InData, code: fsoe.UnknownCommand, stimulus: gives(fsoe.UnknownCommand, t.UnknownCommand())},
		{name: "a wrong connection id", at: InData, code: fsoe.InvalidConnID, stimulus: gives(fsoe.InvalidConnID, fsoe.CmdFailSafeData, OtherConnID)},
		{name: "a wrong CRC", at: InData, code: fsoe.InvalidCRC, stimulus: gives(fsoe.InvalidCRC, fsoe.CmdFailSafeData, WrongCRC)},
		{name: "an expired watchdog", at: InData, code: fsoe.WatchdogExpired, stimulus: func() { Expect(t.Starve(t.Timer())).To(BeReset(fsoe.WatchdogExpired)) }},
	}
	if t.IsMaster() {
		return append(errors, provokable{name: "a wrong echo", at: connectionBegun, code: fsoe.InvalidData, stimulus: gives(fsoe.InvalidData, fsoe.CmdConnection, OtherData(0))})
	}
	errors = append(errors, provokable{
		name: "a wrong address", at: connectionDone, code: fsoe.InvalidAddress, connectionData: connectionDataWith(t, 8*AddressOffset),
		stimulus: gives(fsoe.InvalidAddress, fsoe.CmdParameter),
	})
	for _, wrong := range wrongParameterSets(t) {
		errors = append(errors, provokable{
			name: "wrong parameters", at: parameterDone, parameters: wrong.Parameters(),
			stimulus: func() { Expect(t.Send(fsoe.CmdFailSafeData)).To(RefuseTheParameters()) },
		})
	}
	return errors
}
