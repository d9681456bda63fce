package slave

import (
	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// NewSession returns the Want for the PDU with which a master opens a session.
func (p *Peer) NewSession() script.Want {
	want := p.session()
	want.Context = func(fsoe.PDU) fsoe.Context { return fsoe.Fresh() }
	return want
}

func (p *Peer) session() script.Want {
	n, payload := p.config.MasterData, min(p.width(), script.SessionOctets)
	return script.Want{Commands: []fsoe.Command{fsoe.CmdSession}, Data: make([]byte, n), Payload: payload, Free: script.Free(n, payload)}
}

// onward returns the reply of a master that accepts our cmd, which the chain
// includes already. With checkSetup, the reply has to carry the expected setup.
func (p *Peer) onward(cmd fsoe.Command, chain fsoe.Chain, checkSetup bool) script.Want {
	n := p.config.MasterData
	switch {
	case cmd == fsoe.CmdReset:
		return p.NewSession()
	case p.state == fsoe.Reset:
		return script.Reset(n, fsoe.NoError)
	}
	chained := func(reply fsoe.PDU) fsoe.Context { return chain.Context(fsoe.Master, reply) }
	state, part := p.after()
	switch state {
	case fsoe.Data:
		return script.DataReply(n, p.connID, chained)
	case fsoe.Session:
		want := p.session()
		want.Context = chained
		return want
	}
	want := script.Want{
		Commands: []fsoe.Command{script.Command(state)}, Data: make([]byte, n), Context: chained,
		Payload: p.width(), Free: script.Free(n, p.width()),
		ConnID: max(p.connID, 1), AnyConnID: p.state == fsoe.Session,
	}
	if checkSetup {
		p.expectPart(&want, state, part)
	}
	return want
}

// expectPart pins down the octets of a transfer that are known beforehand.
func (p *Peer) expectPart(want *script.Want, state fsoe.State, part int) {
	setup := p.expected()
	transfer := setup.ConnectionData()
	known := func(octet int) bool {
		return octet >= script.ConnectionOctets || octet < script.AddressOffset && setup.ConnID != 0 ||
			octet >= script.AddressOffset && setup.Address != 0
	}
	want.Source = " (compare connection_id and fsoe_address in the bench file, or an earlier start-up, with the master's project)"
	if state == fsoe.Parameter {
		transfer = setup.Parameters()
		known = func(octet int) bool {
			return octet < script.WatchdogOffset || octet < script.AppLengthOffset && setup.Watchdog != 0 ||
				octet >= script.AppLengthOffset && setup.AppParameters != nil
		}
		want.Source = " (compare watchdog and app_parameters in the bench file, or an earlier start-up, with the master's project)"
	}
	if want.AnyConnID && setup.ConnID != 0 {
		want.ConnID, want.AnyConnID = setup.ConnID, false
	}
	carried := copy(want.Data, script.Part(transfer, part, p.width()))
	first := (part - 1) * p.width()
	for i := range p.width() {
		want.Free[i] = !known(first + i)
	}
	if known(first + carried) {
		want.Payload = carried
	}
}
