package cases

import (
	. "fsoetest/cases/internal/trial"
	"fsoetest/fsoe"
	. "fsoetest/fsoe/script"
	"fsoetest/harness/benchfile"
)

// This file holds the stimuli that rows of several states have in common.

// wrongCRCs lists the ways to spoil one CRC of our PDU: the first, and the last where there are several.
func wrongCRCs(t *T) []Change {
	if len(t.Device.TestData) > 2 {
		return []Change{WrongCRC, WrongLastCRC}
	}
	return []Change{WrongCRC}
}

// throughout returns the first and the last position of a state, or just one where they are the same.
func throughout(t *T, state fsoe.State) []Position {
	if t.Parts(state) > 1 {
		return []Position{Start(state), End(state)}
	}
	return []Position{Start(state)}
}

// midway returns the first and the last position at which part of state's transfer is left.
func midway(t *T, state fsoe.State) []Position {
	if t.Parts(state) > 2 {
		return []Position{Start(state), lastPartLeft(state)}
	}
	return []Position{Start(state)}
}

// refused sends each command at the position and expects Reset(code). Then it
// adds a wrong id and CRC to one of them, since the command is to be checked first.
func refused(t *T, at Position, code fsoe.Code, commands ...fsoe.Command) {
	for _, cmd := range commands {
		t.In(at, func() { Expect(t.Send(cmd)).To(BeReset(code)) })
	}
	last := commands[len(commands)-1]
	t.In(at, func() { Expect(t.Send(last, OtherConnID, WrongCRC)).To(BeReset(code)) })
}

// refusedThroughout is refused for a command that is wrong wherever the state's transfer stands.
func refusedThroughout(t *T, state fsoe.State, code fsoe.Code, commands ...fsoe.Command) {
	refused(t, Start(state), code, commands...)
	if t.Parts(state) > 1 {
		t.In(End(state), func() { Expect(t.Send(commands[0])).To(BeReset(code)) })
	}
}

// unknownCommand is the body of the rows for a command that the standard does not define.
func unknownCommand(state fsoe.State) func(*T) {
	return func(t *T) { refusedThroughout(t, state, fsoe.UnknownCommand, t.UnknownCommand()) }
}

// wrongCRC sends each command at the position with each kind of wrong CRC.
func wrongCRC(t *T, at Position, commands ...fsoe.Command) {
	for _, cmd := range commands {
		for _, spoil := range wrongCRCs(t) {
			t.In(at, func() { Expect(t.Send(cmd, spoil)).To(BeReset(fsoe.InvalidCRC)) })
		}
	}
}

// wrongConnID sends each command at the position with another connection id.
// Then it adds a wrong CRC, since the id is to be checked first.
func wrongConnID(t *T, at Position, commands ...fsoe.Command) {
	for _, cmd := range commands {
		t.In(at, func() { Expect(t.Send(cmd, OtherConnID)).To(BeReset(fsoe.InvalidConnID)) })
	}
	t.In(at, func() { Expect(t.Send(commands[0], OtherConnID, WrongCRC)).To(BeReset(fsoe.InvalidConnID)) })
}

// eachFurtherPart is the body of the rows that move the next part of a transfer.
func eachFurtherPart(state fsoe.State) func(*T) {
	return func(t *T) {
		t.In(Start(state), func() {
			for t.Where().Part < t.Parts(state) {
				Expect(t.Send(Command(state))).To(GoOnWith(Command(state)))
			}
		})
	}
}

// takesProcessData is the body of DATA_OK1.
func takesProcessData(t *T) {
	t.In(InData, func() {
		for _, data := range [][]byte{t.Device.TestData, make([]byte, len(t.Device.TestData))} {
			sent := t.Bench.Now()
			Expect(t.Send(fsoe.CmdProcessData, Data(data...))).To(BeData())
			if !t.CheckOutputs(DataIs(data, sent), "ProcessData") {
				return
			}
		}
	})
}

// takesFailSafeData is the body of DATA_OK2. The payload shows that the outputs are cleared, not copied.
func takesFailSafeData(t *T) {
	clears := func(payload Change) func() {
		return func() {
			var live bool
			t.Given(func() { live = t.SetOutputs() })
			sent := t.Bench.Now()
			Expect(t.Send(fsoe.CmdFailSafeData, payload)).To(BeData())
			if live {
				t.CheckOutputs(t.DataIsZero(sent), "FailSafeData")
			}
		}
	}
	t.In(InData, clears(Data()))
	// With no ProcessData just before it, the watchdog's new start is this row's.
	t.In(InData, func() { Expect(t.Send(fsoe.CmdFailSafeData)).To(BeData()) })
	t.In(InData, clears(t.TestData()))
}

// expires is the body of the watchdog rows.
func expires(state fsoe.State) func(*T) {
	return func(t *T) {
		t.In(Start(state), func() { Expect(t.Starve(t.Timer())).To(BeTheExpiry(state)) })
	}
}

// localReset declares the state's row for the Reset Connection event.
func (tb table) localReset(name string) spec {
	at := Start(tb.state)
	if tb.state == fsoe.Reset {
		at = AfterAnError
	}
	return tb.on(resetConnection, name, fsoe.Reset, "a local reset sends Reset with code 0", func(t *T) {
		t.In(at, func() {
			needsAnErrorOnShow(t)
			Expect(t.ResetLocally()).To(BeReset(fsoe.NoError))
		})
	}, control(benchfile.ResetConnection))
}

// needsAnErrorOnShow is for a master's rows that answer Reset(0) in Reset.
func needsAnErrorOnShow(t *T) {
	if shown := t.Theirs(); t.IsMaster() && t.HasControl(benchfile.Acknowledge) && shown.IsReset(fsoe.NoError) {
		t.NotTested("once its error is acknowledged the master shows Reset(0) already, so this row's reply cannot be seen")
	}
}
