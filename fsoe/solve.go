package fsoe

import "math/bits"

// Solve finds which of up to 64 effects, added without carry, give target.
// CRCs are linear, so an effect is what flipping one input does to a CRC, and
// bit i of the result says to flip input i.
func Solve(effects []CRC, target CRC) (choice uint64, ok bool) {
	type row struct {
		value  CRC
		choice uint64
	}
	var basis [17]row // by the length of value in bits
	reduce := func(r row) row {
		for r.value != 0 {
			pivot := basis[bits.Len16(uint16(r.value))]
			if pivot.value == 0 {
				break
			}
			r = row{r.value ^ pivot.value, r.choice ^ pivot.choice}
		}
		return r
	}
	for i, effect := range effects[:min(len(effects), 64)] {
		if r := reduce(row{effect, 1 << i}); r.value != 0 {
			basis[bits.Len16(uint16(r.value))] = r
		}
	}
	r := reduce(row{value: target})
	return r.choice, r.value == 0
}

// SolveWord returns the one input for which crc gives target, where crc is a
// CRC that depends on a 16-bit word through one field.
func SolveWord(crc func(word uint16) CRC, target CRC) (word uint16, ok bool) {
	var effects [16]CRC
	base := crc(0)
	for bit := range effects {
		effects[bit] = crc(1<<bit) ^ base
	}
	choice, ok := Solve(effects[:], target^base)
	return uint16(choice), ok
}

// SequenceFor returns the sequence number for which p's CRC_0 is right, given
// the inherited CRC. There is always exactly one, and it may be 0.
func (p PDU) SequenceFor(last CRC) Sequence {
	word, _ := SolveWord(func(w uint16) CRC { return p.RightCRC(0, Context{last, Sequence(w)}) }, p.CRC(0))
	return Sequence(word)
}
