package script

import "fsoetest/fsoe"

// Fresh computes the CRCs as for the first PDU after a reset.
func Fresh(d *Draft) { d.Fresh = true }

// Chained computes the CRCs in the running chain.
func Chained(d *Draft) { d.Fresh = false }

// Unanswered says that the device is expected to show no new PDU.
func Unanswered(d *Draft) { d.Unanswered = true }

// Data sets the safe data, padded with zeros.
func Data(data ...byte) Change {
	return func(d *Draft) {
		clear(d.Data)
		copy(d.Data, data)
	}
}

// SessionID sets the id in a right Session PDU. Such a PDU carries no safe
// data, so it is the one kind that test_data does not limit in the Data state.
func SessionID(id ...byte) Change {
	return func(d *Draft) {
		if d.Command == fsoe.CmdSession {
			d.Allowed = nil
		}
		Data(id...)(d)
	}
}

// OtherData flips one bit of the data, and keeps the CRCs right for the result.
func OtherData(bit int) Change { return func(d *Draft) { d.Data[bit/8] ^= 1 << (bit % 8) } }

// ConnID sets the connection id, and keeps the CRCs right for it.
func ConnID(id uint16) Change { return func(d *Draft) { d.ConnID = id } }

// OtherConnID picks a wrong connection id other than 0, and keeps the CRCs right for it.
func OtherConnID(d *Draft) {
	for right := d.ConnID; d.ConnID == right || d.ConnID == 0; {
		d.ConnID = uint16(d.Random.Uint32())
	}
}

// WrongCRC spoils CRC_0 alone.
func WrongCRC(d *Draft) { spoil(d, 0) }

// WrongLastCRC spoils the last CRC alone.
func WrongLastCRC(d *Draft) { spoil(d, (len(d.Data)-1)/2) }

func spoil(d *Draft, block int) {
	flips := fsoe.CRC(1 + d.Random.IntN(0xFFFF))
	Tamper(func(p fsoe.PDU) { p.SetCRC(block, p.CRC(block)^flips) })(d)
}

// WrongContext computes the CRCs for another inherited CRC or sequence number than the right ones.
func WrongContext(alter func(right fsoe.Context) fsoe.Context) Change {
	return func(d *Draft) { d.context, d.spoiled = alter, true }
}

// Tamper alters the finished PDU, so that its CRCs are wrong.
func Tamper(alter func(fsoe.PDU)) Change {
	return func(d *Draft) { d.tamper, d.spoiled = append(d.tamper, alter), true }
}

// Corrupt flips the bits of the finished PDU that are set in pattern. A data
// bit that may not be set is flipped the other way: the CRCs are those of a PDU
// that has it, and it is cleared on the way.
func Corrupt(pattern fsoe.PDU) Change {
	return func(d *Draft) {
		if d.Allowed != nil {
			d.sealedFlips = pattern.Data()
			for i := range d.sealedFlips {
				d.sealedFlips[i] &^= d.Allowed[i]
			}
		}
		Tamper(func(p fsoe.PDU) {
			for i := range p {
				p[i] ^= pattern[i]
			}
		})(d)
	}
}
