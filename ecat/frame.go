// Package ecat holds what both ends of an EtherCAT segment share: frames, states, codes,
// the description of process data, and the wire between them.
package ecat

import (
	"encoding/binary"
	"errors"
	"iter"
)

const (
	// EtherType marks an EtherCAT frame.
	EtherType = 0x88A4
	// MaxFrame is the length of the longest frame, with a VLAN tag and without the checksum.
	MaxFrame = maxUntagged + vlanTag
	// MaxData is the most data that one datagram holds.
	MaxData = maxUntagged - firstDatagram - datagramOverhead

	minFrame      = 60
	maxUntagged   = 1514
	sourceAt      = 6
	etherTypeAt   = 12
	headerAt      = 14
	firstDatagram = 16
	vlanTag       = 4
	customerVLAN  = 0x8100
	serviceVLAN   = 0x88A8
	typeDatagrams = 1
	typeShift     = 12
	returnedBit   = 0x02
)

// The reasons why ParseFrame refuses a frame.
var (
	errNotEtherCAT = errors.New("not a frame of EtherCAT datagrams")
	ErrMalformed   = errors.New("the EtherCAT frame is shorter than its length fields say")
)

// Frame is a view of a well-formed Ethernet frame of datagrams.
type Frame struct{ raw, datagrams []byte }

// ParseFrame checks an Ethernet frame, which may have VLAN tags, padding and a checksum.
// It neither copies nor allocates.
func ParseFrame(raw []byte) (Frame, error) {
	payload, ok := etherCATPayload(raw)
	if !ok {
		return Frame{}, errNotEtherCAT
	}
	if len(payload) < 2 {
		return Frame{}, ErrMalformed
	}
	header := binary.LittleEndian.Uint16(payload)
	if header>>typeShift != typeDatagrams {
		return Frame{}, errNotEtherCAT
	}
	body, length := payload[2:], int(header&lengthMask)
	if length > len(body) {
		return Frame{}, ErrMalformed
	}
	for end := 0; end+datagramOverhead <= length; {
		field := lengthField(body[end:])
		end += datagramOverhead + int(field&lengthMask)
		if field&moreFollow == 0 && end <= length {
			return Frame{raw, body[:end]}, nil
		}
	}
	return Frame{}, ErrMalformed
}

func etherCATPayload(raw []byte) ([]byte, bool) {
	for at := etherTypeAt; at+2 <= len(raw); at += vlanTag {
		if kind := binary.BigEndian.Uint16(raw[at:]); kind != customerVLAN && kind != serviceVLAN {
			return raw[at+2:], kind == EtherType
		}
	}
	return nil, false
}

func lengthField(datagram []byte) uint16 { return binary.LittleEndian.Uint16(datagram[6:]) }

// Datagrams yields the datagrams in order.
func (f Frame) Datagrams() iter.Seq[Datagram] {
	return func(yield func(Datagram) bool) {
		for rest := f.datagrams; len(rest) > 0; {
			end := datagramOverhead + int(lengthField(rest)&lengthMask)
			if !yield(Datagram{rest[:end]}) {
				return
			}
			rest = rest[end:]
		}
	}
}

// Returned reports whether the source address has the bit that devices set in passing.
// It is a hint only: some devices leave it, and some MainDevices send it.
func (f Frame) Returned() bool { return f.raw[sourceAt]&returnedBit != 0 }

// MarkReturned sets the bit that Returned reads.
func (f Frame) MarkReturned() { f.raw[sourceAt] |= returnedBit }

// frameStart is broadcast, a source and the EtherType. The source is not the adapter's own
// address, since that may have the returned bit set already.
var frameStart = [headerAt]byte{
	0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x10, 'F', 'S', 'o', 'E', 0x01, EtherType >> 8, EtherType & 0xFF,
}

// Builder builds a frame in its own memory. The zero value is an empty frame.
type Builder struct {
	raw          [maxUntagged]byte
	last, length int // of the datagrams, from the first
}

// Reset empties the frame.
func (b *Builder) Reset() { b.last, b.length = 0, 0 }

// Add appends a datagram with length octets of zeros, unless the frame has no room for it.
func (b *Builder) Add(command Command, address uint32, length int) (d Datagram, ok bool) {
	body := b.raw[firstDatagram:]
	if length < 0 || length > len(body)-b.length-datagramOverhead {
		return Datagram{}, false
	}
	if b.length > 0 {
		binary.LittleEndian.PutUint16(body[b.last+6:], lengthField(body[b.last:])|moreFollow)
	}
	b.last, b.length = b.length, b.length+datagramOverhead+length
	raw := body[b.last:b.length]
	clear(raw)
	raw[0] = byte(command)
	binary.LittleEndian.PutUint32(raw[2:], address)
	binary.LittleEndian.PutUint16(raw[6:], uint16(length))
	return Datagram{raw}, true
}

// Bytes returns the padded frame. It shares its memory with b and the datagrams added.
func (b *Builder) Bytes() []byte {
	copy(b.raw[:], frameStart[:])
	binary.LittleEndian.PutUint16(b.raw[headerAt:], typeDatagrams<<typeShift|uint16(b.length))
	end := firstDatagram + b.length
	padded := max(end, minFrame)
	clear(b.raw[end:padded])
	return b.raw[:padded]
}
