// Package slave is the scripted FSoE slave: it leads a master to a state, sends
// it a right or a deliberately wrong PDU, and says what a right reply is.
package slave

import (
	"math/rand/v2"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// Link carries PDUs to the master and back.
type Link interface {
	// Shown returns the PDUs that the two sides show at present.
	Shown() (ours, theirs fsoe.PDU)
	// Exchange shows pdu and returns the master's answer to it, or nil if none comes.
	Exchange(pdu fsoe.PDU) (fsoe.PDU, error)
	// Hold is Exchange where no reply is due: it waits no longer than a master may take.
	Hold(pdu fsoe.PDU) (fsoe.PDU, error)
	// Provoke shows pdu to a master in an unknown state, and reports whether it comes to show what is wanted.
	Provoke(pdu fsoe.PDU, wanted func(fsoe.PDU) bool) (bool, error)
	// Acknowledge clears an error at a master that stays down after one. It does nothing for other masters.
	Acknowledge() error
}

// Config describes the master.
type Config struct {
	MasterData, SlaveData int
	// Setup holds what the master is configured to send, as far as that is known: the rest is zero or nil.
	Setup script.Setup
	// TestData masks the safe data that may be sent; it is SlaveData octets long.
	TestData []byte
}

// Peer follows one master through its states.
type Peer struct {
	link   Link
	config Config
	random *rand.Rand

	// lost is set while the master's state is not known.
	lost   bool
	state  fsoe.State
	part   int
	chain  fsoe.Chain
	connID uint16
	// received holds, by state, what this start-up has carried so far.
	received [fsoe.Data + 1][]byte
	// learnt holds the first whole transfer of each state.
	learnt [fsoe.Data + 1][]byte
}

// New returns a slave that has not yet heard from its master.
func New(link Link, config Config, random *rand.Rand) *Peer {
	return &Peer{link: link, config: config, random: random, lost: true, connID: config.Setup.ConnID}
}

// Where returns the master's position, if it is known.
func (p *Peer) Where() (at script.Position, known bool) {
	return script.Position{State: p.state, Part: p.part}, !p.lost
}

// Chain returns the CRCs and sequence numbers as they stand.
func (p *Peer) Chain() fsoe.Chain { return p.chain }

// Next returns the command with which a faultless slave goes on.
func (p *Peer) Next() fsoe.Command { return script.Command(p.state) }

// width is the number of octets that a start-up moves in each PDU.
func (p *Peer) width() int { return min(p.config.MasterData, p.config.SlaveData) }

// Send sends cmd, right in every field but for the changes, and follows the master's reply.
func (p *Peer) Send(cmd fsoe.Command, changes ...script.Change) (script.Exchange, error) {
	draft := p.draft(cmd)
	for _, change := range changes {
		change(draft)
	}
	ours, theirs := p.link.Shown()
	e := script.Exchange{State: p.state, Before: theirs}
	pdu, ctx, err := draft.Finish(&p.chain, fsoe.Slave, ours)
	if err != nil {
		return e, err
	}
	chain := p.chain
	chain.Advance(fsoe.Slave, pdu, ctx)
	e.Sent, e.Onward = pdu, p.onward(pdu.Command(), chain, true)

	exchange := p.link.Exchange
	// Tampering can turn a PDU that has no answer into another command, which has one.
	if draft.Unanswered && pdu.Command() == cmd {
		exchange = p.link.Hold
	}
	if e.Reply, err = exchange(pdu); err != nil {
		p.lost = true
		return e, err
	}
	switch {
	case e.Reply == nil:
		p.lost = p.lost || !draft.Unanswered
	case pdu.Command() == fsoe.CmdReset, e.Reply.Command() == fsoe.CmdReset:
		p.Saw(e.Reply)
	default:
		p.follow(cmd, e.Reply, chain)
	}
	return e, nil
}

func (p *Peer) draft(cmd fsoe.Command) *script.Draft {
	d := &script.Draft{Command: cmd, Data: make([]byte, p.config.SlaveData), Random: p.random}
	if cmd.IsData() || p.state == fsoe.Data || p.lost {
		d.Allowed = p.config.TestData
	}
	ours, theirs := p.link.Shown()
	if cmd != fsoe.CmdReset && (p.state > fsoe.Session || cmd != fsoe.CmdSession) {
		d.ConnID = p.connID
	}
	switch {
	case cmd == fsoe.CmdReset:
		d.Fresh = true
		if ours.IsReset(fsoe.NoError) {
			d.Data[0] = byte(fsoe.InvalidCommand) // only a changed PDU is an event
		}
	case cmd.IsData():
	case p.state == fsoe.Connection, p.state == fsoe.Parameter:
		copy(d.Data, theirs.Data())
	case cmd == fsoe.CmdSession && p.state == fsoe.Session:
		p.drawSessionID(d, ours)
	}
	return d
}

// drawSessionID avoids the ids for which the two tables disagree about the collision rule.
func (p *Peer) drawSessionID(d *script.Draft, ours fsoe.PDU) {
	for {
		for i := range min(p.width(), script.SessionOctets) {
			d.Data[i] = byte(p.random.Uint32())
		}
		crc := fsoe.Build(len(d.Data), d.Command, d.Data, 0).RightCRC(0, p.chain.Plain(fsoe.Slave))
		if crc != 0 && crc != ours.CRC(0) {
			return
		}
	}
}

// follow goes on with a master that has accepted cmd, whatever setup it sends.
func (p *Peer) follow(cmd fsoe.Command, reply fsoe.PDU, chain fsoe.Chain) {
	if p.state == fsoe.Reset || !p.onward(cmd, chain, false).Check(reply).Passable() {
		p.lost = true
		return
	}
	chain.Receive(fsoe.Master, reply)
	p.chain = chain
	p.state, p.part = p.after()
	if p.state == fsoe.Connection {
		p.connID = reply.ConnID()
	}
	p.receive(reply)
}

// after returns where the master is once it has accepted the reply to its latest PDU.
func (p *Peer) after() (fsoe.State, int) {
	if p.state == fsoe.Data || p.part < p.parts() {
		return p.state, p.part + 1
	}
	return p.state + 1, 1
}

// Saw tells the peer of a PDU that the master came to show by itself. Nil makes it forget the master's state.
func (p *Peer) Saw(pdu fsoe.PDU) {
	p.lost = pdu == nil || pdu.Command() != fsoe.CmdReset && !pdu.OpensSession()
	if p.lost {
		return
	}
	p.state, p.part, p.chain = script.StateOf(pdu.Command()), 1, fsoe.Chain{}
	clear(p.received[:])
	if p.state == fsoe.Session {
		p.chain.Receive(fsoe.Master, pdu)
	}
}
