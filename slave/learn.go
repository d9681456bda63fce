package slave

import (
	"encoding/binary"
	"time"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// receive keeps the part of a transfer that pdu carries.
func (p *Peer) receive(pdu fsoe.PDU) {
	if p.state != fsoe.Connection && p.state != fsoe.Parameter {
		return
	}
	p.received[p.state] = append(p.received[p.state], pdu.Data()[:p.width()]...)
	if total := p.total(p.state); p.learnt[p.state] == nil && len(p.received[p.state]) >= total {
		p.learnt[p.state] = p.received[p.state][:total]
	}
}

// total returns the length of state's transfer. That of the parameters stands in their own header.
func (p *Peer) total(state fsoe.State) int {
	if header := p.received[state]; state == fsoe.Parameter && len(header) >= script.ParameterHeader {
		return script.ParameterHeader + int(word(header, script.AppLengthOffset))
	}
	return p.Setup().Octets(state)
}

func (p *Peer) parts() int { return script.Parts(p.total(p.state), p.width()) }

// Setup returns what the master has been seen to send; where a transfer has not
// been seen whole, what the configuration says.
func (p *Peer) Setup() script.Setup {
	setup := p.config.Setup
	if data := p.learnt[fsoe.Connection]; data != nil {
		setup.ConnID, setup.Address = word(data, script.ConnIDOffset), word(data, script.AddressOffset)
	}
	if data := p.learnt[fsoe.Parameter]; data != nil {
		setup.Watchdog = time.Duration(word(data, script.WatchdogOffset)) * time.Millisecond
		setup.AppParameters = data[script.ParameterHeader:]
	}
	return setup
}

// expected returns what the master has to send: what the configuration says,
// and else what it sent the first time.
func (p *Peer) expected() script.Setup {
	setup, given := p.Setup(), p.config.Setup
	if given.ConnID != 0 {
		setup.ConnID = given.ConnID
	} else if p.state == fsoe.Connection || setup.ConnID != 0 {
		setup.ConnID = p.connID // the data has to repeat the id of the PDUs
	}
	if given.Address != 0 {
		setup.Address = given.Address
	}
	if given.Watchdog != 0 {
		setup.Watchdog = given.Watchdog
	}
	if given.AppParameters != nil {
		setup.AppParameters = given.AppParameters
	}
	return setup
}

func word(data []byte, offset int) uint16 { return binary.LittleEndian.Uint16(data[offset:]) }
