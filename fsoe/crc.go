package fsoe

// CRC is the check value of one block of a PDU.
type CRC uint16

// polynomial is 0x139B7 without its leading term (7.1.3.2).
const polynomial = 0x39B7

var crcTable = func() (table [256]CRC) {
	for octet := range table {
		crc := CRC(octet) << 8
		for range 8 {
			carry := crc&0x8000 != 0
			crc <<= 1
			if carry {
				crc ^= polynomial
			}
		}
		table[octet] = crc
	}
	return table
}()

func (c CRC) octet(b byte) CRC { return c<<8 ^ crcTable[byte(c>>8)^b] }

func (c CRC) word(w uint16) CRC { return c.octet(byte(w)).octet(byte(w >> 8)) }

// finish adds the data and the three zero octets of 7.1.3.6.
func (c CRC) finish(data []byte) CRC {
	for _, b := range data {
		c = c.octet(b)
	}
	return c.octet(0).octet(0).octet(0)
}

// headerCRC covers the fields that all blocks of a PDU share (Tables 6 and 7).
func headerCRC(ctx Context, connID uint16, cmd Command) CRC {
	return CRC(0).word(uint16(ctx.LastCRC)).word(connID).word(uint16(ctx.Sequence)).octet(byte(cmd))
}

func blockCRC(header CRC, index int, data []byte) CRC {
	if index > 0 {
		header = header.word(uint16(index))
	}
	return header.finish(data)
}
