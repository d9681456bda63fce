// Package master is the scripted FSoE master: it walks a slave to a state,
// sends it a right or a deliberately wrong PDU, and says what a right reply is.
package master

import (
	"math/rand/v2"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// Link carries PDUs to the slave and back.
type Link interface {
	// Shown returns the PDUs that the two sides show at present.
	Shown() (ours, theirs fsoe.PDU)
	// Exchange shows pdu and returns the slave's next PDU, or nil if none comes.
	Exchange(pdu fsoe.PDU) (fsoe.PDU, error)
	// Hold is Exchange where no reply is due: it waits no longer than a slave may take.
	Hold(pdu fsoe.PDU) (fsoe.PDU, error)
	// Provoke shows pdu to a slave in an unknown state, and reports whether it comes to show what is wanted.
	Provoke(pdu fsoe.PDU, wanted func(fsoe.PDU) bool) (bool, error)
}

// Config describes the slave.
type Config struct {
	MasterData, SlaveData int
	Setup                 script.Setup
	// TestData masks the safe data that may be sent; it is MasterData octets long.
	TestData []byte
}

// Peer follows one slave through its states.
type Peer struct {
	link   Link
	config Config
	random *rand.Rand

	// lost is set while the slave's state is not known.
	lost  bool
	state fsoe.State
	part  int
	chain fsoe.Chain
	// transfers holds, by state, what this start-up has to carry.
	transfers [fsoe.Data + 1][]byte
}

// New returns a master that has not yet spoken to its slave.
func New(link Link, config Config, random *rand.Rand) *Peer {
	p := &Peer{link: link, config: config, random: random, lost: true}
	p.Offer(config.Setup.ConnectionData(), config.Setup.Parameters())
	return p
}

// Offer sets the connection data and the parameters of the start-ups to come.
func (p *Peer) Offer(connectionData, parameters []byte) {
	p.transfers[fsoe.Connection], p.transfers[fsoe.Parameter] = connectionData, parameters
}

// SetConnID sets the connection id that the PDUs to come bear.
func (p *Peer) SetConnID(id uint16) { p.config.Setup.ConnID = id }

// Where returns the slave's position, if it is known.
func (p *Peer) Where() (at script.Position, known bool) {
	return script.Position{State: p.state, Part: p.part}, !p.lost
}

// Chain returns the CRCs and sequence numbers as they stand.
func (p *Peer) Chain() fsoe.Chain { return p.chain }

// Next returns the command with which a faultless master goes on.
func (p *Peer) Next() fsoe.Command {
	if p.state == fsoe.Data || p.part < p.parts() {
		return script.Command(p.state)
	}
	return script.Command(p.state + 1)
}

// width is the number of octets that a start-up moves in each PDU.
func (p *Peer) width() int { return min(p.config.MasterData, p.config.SlaveData) }

func (p *Peer) parts() int { return script.Parts(len(p.transfers[p.state]), p.width()) }

// Send sends cmd, right in every field but for the changes, and follows the slave's reply.
func (p *Peer) Send(cmd fsoe.Command, changes ...script.Change) (script.Exchange, error) {
	draft := p.draft(cmd)
	for _, change := range changes {
		change(draft)
	}
	ours, theirs := p.link.Shown()
	e := script.Exchange{State: p.state, Before: theirs}
	pdu, ctx, err := draft.Finish(&p.chain, fsoe.Master, ours)
	if err != nil {
		return e, err
	}
	chain := p.chain
	if draft.Fresh {
		chain = fsoe.Chain{}
	}
	chain.Advance(fsoe.Master, pdu, ctx)
	e.Sent, e.Onward = pdu, p.onward(pdu, chain, draft.Fresh, theirs)

	exchange := p.link.Exchange
	if draft.Unanswered {
		exchange = p.link.Hold
	}
	if e.Reply, err = exchange(pdu); err != nil {
		p.lost = true
		return e, err
	}
	p.follow(e, chain, draft)
	return e, nil
}

func (p *Peer) draft(cmd fsoe.Command) *script.Draft {
	d := &script.Draft{Command: cmd, Data: make([]byte, p.config.MasterData), Random: p.random}
	if cmd.IsData() || p.state == fsoe.Data || p.lost {
		d.Allowed = p.config.TestData
	}
	inTurn := cmd == p.Next()
	switch {
	case cmd == fsoe.CmdReset:
		d.Fresh = true
	case cmd == fsoe.CmdSession && (!inTurn || p.state == fsoe.Reset):
		d.Fresh = true
		p.drawSessionID()
		copy(d.Data, script.Part(p.transfers[fsoe.Session], 1, p.width()))
	case inTurn:
		state, part := p.after(cmd, false)
		copy(d.Data, script.Part(p.transfers[state], part, p.width()))
	}
	if cmd != fsoe.CmdReset && cmd != fsoe.CmdSession {
		d.ConnID = p.config.Setup.ConnID
	}
	return d
}

// drawSessionID picks an id whose first PDU differs from the one on show.
func (p *Peer) drawSessionID() {
	ours, _ := p.link.Shown()
	first := ours.Block(0)[0] + byte(1+p.random.IntN(255))
	p.transfers[fsoe.Session] = []byte{first, byte(p.random.Uint32())}
}

// after returns where a slave is that has accepted cmd.
func (p *Peer) after(cmd fsoe.Command, fresh bool) (fsoe.State, int) {
	state := script.StateOf(cmd)
	if state != p.state || fresh {
		return state, 1
	}
	return state, p.part + 1
}

func (p *Peer) follow(e script.Exchange, chain fsoe.Chain, draft *script.Draft) {
	switch {
	case e.Reply == nil:
		p.lost = p.lost || p.state != fsoe.Reset
	case e.Reply.Command() == fsoe.CmdReset:
		p.Saw(e.Reply)
	case !draft.Spoiled() && e.Onward.Check(e.Reply).Passable():
		chain.Advance(fsoe.Slave, e.Reply, e.Onward.Context(e.Reply))
		p.state, p.part = p.after(draft.Command, draft.Fresh)
		p.chain = chain
	default:
		p.lost = true
	}
}

// Saw tells the peer of a PDU that the slave came to show by itself. Nil makes it forget the slave's state.
func (p *Peer) Saw(pdu fsoe.PDU) {
	p.lost = pdu == nil || pdu.Command() != fsoe.CmdReset
	if !p.lost {
		p.state, p.part, p.chain = fsoe.Reset, 1, fsoe.Chain{}
	}
}
