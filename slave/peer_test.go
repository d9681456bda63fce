package slave

import (
	"math/rand/v2"
	"slices"
	"testing"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
	"fsoetest/internal/logtest"
)

// recordedMaster has no use for the rest of Link.
type recordedMaster struct {
	*logtest.Player
	unused
}

type unused struct{ Link }

// play answers the log's master to the end, and returns the commands of its PDUs that were not as expected.
func play(t *testing.T, log logtest.Log, given script.Setup) (p *Peer, unexpected []fsoe.Command) {
	master := log.From(t, 3)
	config := Config{MasterData: log.PDUs[0].DataLen(), SlaveData: log.PDUs[1].DataLen(), Setup: given}
	p = New(recordedMaster{Player: master}, config, rand.New(rand.NewPCG(1, 2)))
	p.Saw(log.PDUs[2])
	for due := master.Due(); due != nil; due = master.Due() {
		cmd, changes := p.Next(), []script.Change(nil)
		if cmd == fsoe.CmdSession || cmd.IsData() { // the rest is an echo
			cmd, changes = due.Command(), append(changes, script.Data(due.Data()...))
		}
		e, err := p.Send(cmd, changes...)
		if err != nil {
			t.Fatal(err)
		}
		if e.Onward.Check(e.Reply) != nil {
			unexpected = append(unexpected, e.Reply.Command())
		}
	}
	return p, unexpected
}

func TestLearnsTheSetupOfARecordedMaster(t *testing.T) {
	logtest.Each(t, func(t *testing.T, log logtest.Log) {
		p, unexpected := play(t, log, script.Setup{})
		learnt := p.Setup()
		if !slices.Equal(learnt.ConnectionData(), log.Setup.ConnectionData()) || !slices.Equal(learnt.Parameters(), log.Setup.Parameters()) {
			t.Errorf("learnt %+v", learnt)
		}
		if at, known := p.Where(); !known || at.State != fsoe.Data || unexpected != nil {
			t.Errorf("ends at %v, known: %v; unexpected: %v", at, known, unexpected)
		}
	})
}

func TestHoldsARecordedMasterToTheGivenSetup(t *testing.T) {
	logtest.Each(t, func(t *testing.T, log logtest.Log) {
		given := log.Setup
		given.Address++
		given.Watchdog *= 2
		if _, unexpected := play(t, log, given); !slices.Equal(unexpected, []fsoe.Command{fsoe.CmdConnection, fsoe.CmdParameter}) {
			t.Errorf("unexpected: %v", unexpected)
		}
	})
}
