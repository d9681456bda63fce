package fsoe

import (
	"fmt"
	"math/bits"
	"strings"
)

// Diagnose says in words why p's CRCs are wrong in ctx, naming a slip that
// would produce them where there is a likely one. It returns "" for right CRCs.
func (p PDU) Diagnose(ctx Context) string {
	var wrong []string
	for i := range p.Blocks() {
		if p.CRC(i) != p.RightCRC(i, ctx) {
			wrong = append(wrong, fmt.Sprintf("CRC_%d", i))
		}
	}
	if len(wrong) == 0 {
		return ""
	}
	if cause := p.wrongContext(ctx); cause != "" {
		return cause
	}
	if cause := p.wrongCalculation(ctx); cause != "" {
		return cause
	}
	if cause := p.flippedBit(ctx); cause != "" {
		return cause
	}
	if len(wrong) == p.Blocks() && len(wrong) > 1 {
		return "all CRCs are wrong"
	}
	return "wrong " + strings.Join(wrong, ", ")
}

func (p PDU) wrongContext(ctx Context) string {
	// Some number always fits CRC_0, so only a telling one is worth a mention.
	const near = 3
	seq := p.SequenceFor(ctx.LastCRC)
	distance := int(seq) - int(ctx.Sequence)
	if p.Valid(Context{ctx.LastCRC, seq}) && (seq <= near || -near <= distance && distance <= near) {
		return fmt.Sprintf("this CRC is right for sequence number %d, not for %d", seq, ctx.Sequence)
	}
	switch {
	case p.Valid(Context{0, ctx.Sequence}):
		return fmt.Sprintf("this CRC is right for an inherited CRC of 0, not for 0x%04X", ctx.LastCRC)
	case p.Valid(Fresh()):
		return "this CRC is right for a connection that has just been reset (inherited CRC 0, sequence number 1)"
	}
	return ""
}

func (p PDU) wrongCalculation(ctx Context) string {
	header := headerCRC(ctx, p.ConnID(), p.Command())
	slips := []struct {
		cause string
		crc   func(i int) CRC
	}{
		{"the two octets of the CRC are swapped", func(i int) CRC { return CRC(bits.ReverseBytes16(uint16(p.RightCRC(i, ctx)))) }},
		{"the index is missing from the CRCs after the first", func(i int) CRC { return header.finish(p.Block(i)) }},
		{"the connection id is missing from the CRC", func(i int) CRC { return blockCRC(headerCRC(ctx, 0, p.Command()), i, p.Block(i)) }},
	}
	for _, slip := range slips {
		fits := true
		for i := 0; fits && i < p.Blocks(); i++ {
			fits = p.CRC(i) == slip.crc(i)
		}
		if fits {
			return slip.cause
		}
	}
	return ""
}

func (p PDU) flippedBit(ctx Context) string {
	trial := append(PDU(nil), p...)
	for bit := range 8 * len(trial) {
		trial[bit/8] ^= 1 << (bit % 8)
		if trial.Valid(ctx) {
			return fmt.Sprintf("the CRCs would be right with bit %d of octet %d flipped", bit%8, bit/8)
		}
		trial[bit/8] ^= 1 << (bit % 8)
	}
	return ""
}
