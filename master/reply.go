package master

import (
	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
)

// onward returns the reply of a slave that accepts sent. The chain includes sent already.
func (p *Peer) onward(sent fsoe.PDU, chain fsoe.Chain, fresh bool, before fsoe.PDU) script.Want {
	n, cmd := p.config.SlaveData, sent.Command()
	chained := func(reply fsoe.PDU) fsoe.Context { return chain.Context(fsoe.Slave, reply) }
	want := script.Want{Commands: []fsoe.Command{cmd}, Data: make([]byte, n), Context: chained}
	switch {
	case cmd.IsData():
		return script.DataReply(n, sent.ConnID(), chained)
	case cmd == fsoe.CmdConnection || cmd == fsoe.CmdParameter:
		want.Payload, want.ConnID = copy(want.Data, sent.Data()), sent.ConnID()
		want.Source = " as it was sent"
	case cmd == fsoe.CmdSession:
		want.Payload = min(p.width(), script.SessionOctets)
		want.Free = script.Free(n, want.Payload)
		if fresh {
			want.Context = firstSessionContext(sent, before)
		}
	default:
		return script.Reset(n, fsoe.NoError)
	}
	return want
}

// firstSessionContext accepts each reading of the collision rule for the reply
// that opens a session: the 2010 text avoids no CRC_0, Amendment 1 the slave's
// previous one, and the master's table 0. The amd1 cases tell them apart.
func firstSessionContext(sent, before fsoe.PDU) func(fsoe.PDU) fsoe.Context {
	return func(reply fsoe.PDU) fsoe.Context {
		first := fsoe.Context{LastCRC: sent.CRC(0), Sequence: 1}
		if crc := reply.RightCRC(0, first); crc == 0 || crc == before.CRC(0) {
			if second := first.Avoiding(reply, crc); reply.CRC(0) == reply.RightCRC(0, second) {
				return second
			}
		}
		return first
	}
}
