package slave

import (
	"bytes"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// Reach takes the master to goal by a new start-up. If the master leaves the
// way, the error is a *script.NotReached.
func (p *Peer) Reach(goal script.Position) error {
	if err := p.Restart(); err != nil {
		return err
	}
	if goal.State == fsoe.Reset {
		return p.provokeError()
	}
	return p.WalkOn(goal)
}

// WalkOn goes on with the present start-up as far as goal.
func (p *Peer) WalkOn(goal script.Position) error {
	for !goal.Passed(p.state, p.part, p.parts()) {
		from := p.state
		e, err := p.Send(p.Next())
		if err != nil {
			return err
		}
		if p.lost || p.state < from || p.state == fsoe.Reset {
			return &script.NotReached{Goal: goal.State, At: e, Mismatch: e.Onward.Check(e.Reply)}
		}
	}
	return nil
}

// Restart has the master open a new session, from wherever it is.
func (p *Peer) Restart() error {
	p.lost = true
	var reset fsoe.PDU
	for try := range 3 {
		ours, theirs := p.link.Shown()
		if try > 0 || theirs.Command() == fsoe.CmdReset && theirs.Code() != fsoe.NoError {
			if err := p.link.Acknowledge(); err != nil {
				return err
			}
		}
		if reset = fsoe.ResetPDU(p.config.SlaveData, fsoe.NoError); ours.IsReset(fsoe.NoError) {
			reset = p.otherEvent(theirs)
		}
		opened, err := p.link.Provoke(reset, fsoe.PDU.OpensSession)
		if err != nil {
			return err
		}
		_, shown := p.link.Shown()
		if opened && !bytes.Equal(shown, theirs) {
			p.Saw(shown)
			return nil
		}
		if opened { // but when is not known, as it looks like the session before; an error in between tells them apart
			inReset := func(pdu fsoe.PDU) bool { return pdu.Command() == fsoe.CmdReset }
			if _, err := p.link.Provoke(fsoe.Build(p.config.SlaveData, undefined, nil, 0), inReset); err != nil {
				return err
			}
		}
	}
	_, theirs := p.link.Shown()
	e := script.Exchange{State: p.state, Sent: reset, Before: theirs, Reply: theirs, Onward: p.NewSession()}
	if theirs.OpensSession() { // but not in answer to us
		e.Reply = nil
	}
	return &script.NotReached{Goal: fsoe.Session, At: e, Mismatch: e.Onward.Check(e.Reply)}
}

// otherEvent returns a Reset PDU that differs from Reset(0), since only a changed
// PDU is an event. A master that is still in Data must not get a code as its data.
func (p *Peer) otherEvent(theirs fsoe.PDU) fsoe.PDU {
	if theirs.Command().IsData() {
		return fsoe.Build(p.config.SlaveData, undefined, nil, 0)
	}
	return fsoe.ResetPDU(p.config.SlaveData, fsoe.InvalidCommand)
}

// provokeError takes a master from Session to Reset, where it shows a code other than 0.
func (p *Peer) provokeError() error {
	var e script.Exchange
	for _, cmd := range []fsoe.Command{undefined, fsoe.CmdParameter} {
		var err error
		// The data keeps this PDU apart from the stimulus that follows it.
		if e, err = p.Send(cmd, script.Data(1)); err != nil {
			return err
		}
		if !p.lost && p.state == fsoe.Reset {
			return nil
		}
		if err := p.Restart(); err != nil {
			return err
		}
	}
	return &script.NotReached{Goal: fsoe.Reset, At: e, Mismatch: script.Reset(p.config.MasterData, fsoe.InvalidCommand).Check(e.Reply)}
}

// undefined is a command that the standard leaves free.
const undefined fsoe.Command = 0xA5
