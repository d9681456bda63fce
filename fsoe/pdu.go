package fsoe

import (
	"encoding/binary"
	"fmt"
)

// MaxData is the most safe data, in octets, whose PDU fits one EtherCAT frame.
const MaxData = 740

// ValidLength reports whether a PDU can carry n octets of safe data.
func ValidLength(n int) bool { return n == 1 || n >= 2 && n <= MaxData && n%2 == 0 }

// Size returns the length of a PDU with n octets of safe data.
func Size(n int) int {
	if n == 1 {
		return 6
	}
	return 2*n + 3
}

// PDU is a safety PDU as it stands on the wire (Table 3). Its methods need a
// legal size, which Parse checks.
type PDU []byte

// Parse views octets as a PDU, without copying them or checking the CRCs.
func Parse(octets []byte) (PDU, error) {
	p := PDU(octets)
	if n := p.DataLen(); !ValidLength(n) || Size(n) != len(p) {
		return nil, fmt.Errorf("%d octets are no FSoE PDU: one has 6, 7, 11, 15, ... up to %d", len(p), Size(MaxData))
	}
	return p, nil
}

// DataLen returns the number of safe data octets.
func (p PDU) DataLen() int { return (len(p) - 3) / 2 }

// Blocks returns the number of CRCs.
func (p PDU) Blocks() int { return (p.DataLen() + 1) / 2 }

// Command returns the command octet.
func (p PDU) Command() Command { return Command(p[0]) }

// Code returns the first data octet, which in a Reset PDU is the reason.
func (p PDU) Code() Code { return Code(p[1]) }

// IsReset reports whether p has the Reset command and gives code, whatever its CRCs.
func (p PDU) IsReset(code Code) bool { return p.Command() == CmdReset && p.Code() == code }

// OpensSession reports whether p is a master's first Session PDU, with right CRCs.
func (p PDU) OpensSession() bool { return p.Command() == CmdSession && p.Valid(Fresh()) }

// ConnID returns the connection id.
func (p PDU) ConnID() uint16 { return binary.LittleEndian.Uint16(p[len(p)-2:]) }

// Block returns the one or two data octets that CRC i covers. They alias p.
func (p PDU) Block(i int) []byte { return p[1+4*i : p.crcOffset(i)] }

// CRC returns CRC_i.
func (p PDU) CRC(i int) CRC { return CRC(binary.LittleEndian.Uint16(p[p.crcOffset(i):])) }

// SetCRC overwrites CRC_i.
func (p PDU) SetCRC(i int, crc CRC) { binary.LittleEndian.PutUint16(p[p.crcOffset(i):], uint16(crc)) }

func (p PDU) crcOffset(i int) int { return 1 + 4*i + min(2, p.DataLen()) }

// Data returns a copy of the safe data.
func (p PDU) Data() []byte {
	data := make([]byte, 0, p.DataLen())
	for i := range p.Blocks() {
		data = append(data, p.Block(i)...)
	}
	return data
}

// Build returns a PDU with n octets of safe data and CRCs of zero; Seal sets
// them. Data is cut or padded with zeros to n.
func Build(n int, cmd Command, data []byte, connID uint16) PDU {
	p := make(PDU, Size(n))
	p[0] = byte(cmd)
	for i := 0; i < p.Blocks() && 2*i < len(data); i++ {
		copy(p.Block(i), data[2*i:])
	}
	binary.LittleEndian.PutUint16(p[len(p)-2:], connID)
	return p
}

// ResetPDU returns the Reset PDU with n octets of safe data that gives code as its reason.
func ResetPDU(n int, code Code) PDU { return Build(n, CmdReset, []byte{byte(code)}, 0).Seal(Fresh()) }

// RightCRC returns what CRC_i has to be in ctx.
func (p PDU) RightCRC(i int, ctx Context) CRC {
	return blockCRC(headerCRC(ctx, p.ConnID(), p.Command()), i, p.Block(i))
}

// Seal sets all CRCs for ctx and returns p.
func (p PDU) Seal(ctx Context) PDU {
	for i := range p.Blocks() {
		p.SetCRC(i, p.RightCRC(i, ctx))
	}
	return p
}

// Valid reports whether all CRCs are right in ctx.
func (p PDU) Valid(ctx Context) bool {
	for i := range p.Blocks() {
		if p.CRC(i) != p.RightCRC(i, ctx) {
			return false
		}
	}
	return true
}

// String decodes p into a line of text; long data is cut short.
func (p PDU) String() string {
	if _, err := Parse(p); err != nil {
		return fmt.Sprintf("no PDU (%d octets)", len(p))
	}
	const shown = 16
	content := fmt.Sprintf("% x", p.Data()[:min(shown, p.DataLen())])
	switch {
	case p.Command() == CmdReset:
		content = p.Code().String()
	case p.DataLen() > shown:
		content += " ..."
	}
	return fmt.Sprintf("%v(%s) id 0x%04X CRC_0 0x%04X", p.Command(), content, p.ConnID(), p.CRC(0))
}
