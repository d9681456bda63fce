package script

import (
	"bytes"
	"errors"
	"math/rand/v2"

	"fsoetest/fsoe"
)

// ErrUnsafe reports a PDU that was held back because of its safe data.
var ErrUnsafe = errors.New("the PDU would set a safe data bit outside test_data, so it was not sent")

// ErrCoincidence reports a PDU that was held back because it is, by chance, not
// the stimulus that was asked for. Another start-up will give another one.
var ErrCoincidence = errors.New("by chance the stimulus equals the PDU before it, or has a CRC that is right in another sense")

// Draft is a PDU that a peer is about to send. It starts out right, and each Change alters it.
type Draft struct {
	Command fsoe.Command
	Data    []byte
	ConnID  uint16
	// Fresh has the CRCs computed as after a reset, rather than in the running chain.
	Fresh bool
	// Unanswered says that no reply is due, so that the wait for one is short.
	Unanswered bool

	// Allowed masks the safe data; nil allows everything.
	Allowed []byte
	Random  *rand.Rand

	context func(fsoe.Context) fsoe.Context
	tamper  []func(fsoe.PDU)
	// sealedFlips are data bits that the CRCs count as flipped, though they are not.
	sealedFlips []byte
	spoiled     bool
}

// Change makes a Draft differ from the PDU that a faultless peer would send.
type Change func(*Draft)

// Spoiled reports whether the CRCs are meant to be wrong.
func (d *Draft) Spoiled() bool { return d.spoiled }

// Finish turns the draft into the sender's next PDU. Previous is the sender's
// latest one, from which a stimulus has to differ.
func (d *Draft) Finish(chain *fsoe.Chain, sender fsoe.Role, previous fsoe.PDU) (fsoe.PDU, fsoe.Context, error) {
	data := bytes.Clone(d.Data)
	for i := range d.Allowed {
		data[i] &= d.Allowed[i]
	}
	for i, flips := range d.sealedFlips {
		data[i] ^= flips
	}
	pdu := fsoe.Build(len(data), d.Command, data, d.ConnID)
	ctx := fsoe.Fresh()
	if !d.Fresh {
		ctx = chain.Context(sender, pdu)
	}
	if d.context != nil {
		ctx = d.context(ctx)
	}
	pdu.Seal(ctx)
	for _, tamper := range d.tamper {
		tamper(pdu)
	}
	switch {
	case !Within(pdu, d.Allowed):
		return nil, ctx, ErrUnsafe
	case bytes.Equal(pdu, previous), d.ambiguous(pdu, sender, ctx, chain.Context(sender, pdu)):
		return nil, ctx, ErrCoincidence
	}
	return pdu, ctx, nil
}

// ambiguous reports whether pdu could meet another guard than the one it is meant for.
func (d *Draft) ambiguous(pdu fsoe.PDU, sender fsoe.Role, sealed, chained fsoe.Context) bool {
	// Only for these two commands does a slave ask whether a PDU is fresh.
	opens := sender == fsoe.Master && (pdu.Command() == fsoe.CmdSession || pdu.Command() == fsoe.CmdReset)
	if d.spoiled {
		return pdu.Command().Known() && (pdu.Valid(chained) || opens && pdu.Valid(fsoe.Fresh()))
	}
	return opens && chained != fsoe.Fresh() && pdu.Valid(chained) && pdu.Valid(fsoe.Fresh()) && sealed == chained
}

// Within reports whether pdu sets no safe data bit outside allowed. Nil allows everything.
func Within(pdu fsoe.PDU, allowed []byte) bool {
	for i, mask := range allowed {
		if pdu.Block(i / 2)[i%2]&^mask != 0 {
			return false
		}
	}
	return true
}
