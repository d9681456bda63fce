package master

import (
	"bytes"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// Reach takes the slave to goal by a new start-up. If the slave leaves the way,
// the error is a *script.NotReached.
func (p *Peer) Reach(goal script.Position) error {
	// A start-up that has carried nothing of the setup yet is as good as a new one.
	beyond := script.Position{State: goal.State, Part: goal.Part + 1}
	past := p.state > goal.State || p.state == fsoe.Session && goal.Part > 0 && beyond.Passed(p.state, p.part, p.parts())
	if p.lost || p.state > fsoe.Session || past {
		if err := p.Restart(); err != nil {
			return err
		}
	}
	return p.WalkOn(goal)
}

// WalkOn goes on with the present start-up as far as goal.
func (p *Peer) WalkOn(goal script.Position) error {
	for !goal.Passed(p.state, p.part, p.parts()) {
		e, err := p.Send(p.Next())
		if err != nil {
			return err
		}
		if mismatch := e.Onward.Check(e.Reply); !mismatch.Passable() {
			return &script.NotReached{Goal: goal.State, At: e, Mismatch: mismatch}
		}
	}
	return nil
}

// Restart takes the slave to the Reset state from wherever it is. It sets no safe data bit.
func (p *Peer) Restart() error {
	reset := fsoe.ResetPDU(p.config.MasterData, fsoe.NoError)
	acknowledged := func(pdu fsoe.PDU) bool { return bytes.Equal(pdu, fsoe.ResetPDU(p.config.SlaveData, fsoe.NoError)) }
	inReset := func(pdu fsoe.PDU) bool { return pdu.Command() == fsoe.CmdReset && !acknowledged(pdu) }

	ours, theirs := p.link.Shown()
	resting := !p.lost && acknowledged(theirs)
	done := resting && ours.Command() == fsoe.CmdReset
	p.lost = true
	for try := 0; !done && try < 2; try++ {
		if ours, _ = p.link.Shown(); bytes.Equal(ours, reset) || resting && try == 0 {
			// Only a changed PDU is an event, in either direction. This one ends a connection in every state.
			if _, err := p.link.Provoke(fsoe.Build(p.config.MasterData, undefined, nil, 0), inReset); err != nil {
				return err
			}
		}
		var err error
		if done, err = p.link.Provoke(reset, acknowledged); err != nil {
			return err
		}
	}
	// A slave that acknowledges wrongly is in Reset all the same, and its other rows can be tested.
	_, theirs = p.link.Shown()
	if p.Saw(theirs); p.lost {
		want := script.Reset(p.config.SlaveData, fsoe.NoError)
		e := script.Exchange{State: p.state, Sent: reset, Before: theirs, Reply: theirs, Onward: want}
		return &script.NotReached{Goal: fsoe.Reset, At: e, Mismatch: want.Check(theirs)}
	}
	return nil
}

// undefined is a command that the standard leaves free.
const undefined fsoe.Command = 0xA5
