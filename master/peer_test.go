package master

import (
	"math/rand/v2"
	"testing"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
	"fsoetest/internal/logtest"
)

// recordedSlave has no use for the rest of Link.
type recordedSlave struct {
	*logtest.Player
	unused
}

type unused struct{ Link }

func TestPlaysTheMasterOfARecordedConnection(t *testing.T) {
	logtest.Each(t, func(t *testing.T, log logtest.Log) {
		slave := log.From(t, 2)
		config := Config{MasterData: log.PDUs[0].DataLen(), SlaveData: log.PDUs[1].DataLen(), Setup: log.Setup}
		p := New(recordedSlave{Player: slave}, config, rand.New(rand.NewPCG(1, 2)))
		p.Saw(log.PDUs[1])
		for due := slave.Due(); due != nil; due = slave.Due() {
			cmd, changes := p.Next(), []script.Change(nil)
			if cmd == fsoe.CmdSession || cmd.IsData() { // the rest is no master's choice
				cmd, changes = due.Command(), append(changes, script.Data(due.Data()...))
			}
			e, err := p.Send(cmd, changes...)
			if mismatch := e.Onward.Check(e.Reply); err != nil || mismatch != nil {
				t.Fatalf("%v, %+v for the reply %v", err, mismatch, e.Reply)
			}
		}
		if at, known := p.Where(); !known || at.State != fsoe.Data {
			t.Errorf("ends at %v, known: %v", at, known)
		}
	})
}
