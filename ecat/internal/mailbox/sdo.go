package mailbox

import "fsoetest/ecat"

// Bits of an SDO's first octet.
const (
	specifierShift = 5
	sizeGiven      = 0x01
	expedited      = 0x02
	completeAccess = 0x10
	lastSegment    = 0x01
	toggleBit      = 0x10

	expeditedLength = 4
	shortSegment    = 7
)

type sdoCode struct {
	service   uint16
	specifier uint8
}

var sdoCodes = map[Kind]sdoCode{
	DownloadSegment: {serviceRequest, 0}, DownloadSegmentReply: {serviceResponse, 1},
	Download: {serviceRequest, 1}, DownloadReply: {serviceResponse, 3},
	Upload: {serviceRequest, 2}, UploadReply: {serviceResponse, 2},
	UploadSegment: {serviceRequest, 3}, UploadSegmentReply: {serviceResponse, 0},
	Abort: {serviceRequest, 4},
}

// FirstRoom returns how much data the first message of a transfer holds in a mailbox of this size.
func FirstRoom(size int) int { return size - MinSize }

// SegmentRoom returns how much data a segment holds in a mailbox of this size.
func SegmentRoom(size int) int { return size - MinSize + shortSegment }

// Segment reports whether messages of this kind have a toggle bit in place of an index.
func (k Kind) Segment() bool {
	return k == DownloadSegment || k == DownloadSegmentReply || k == UploadSegment || k == UploadSegmentReply
}

func kindOf(code sdoCode) Kind {
	if code.specifier == sdoCodes[Abort].specifier {
		return Abort // devices send it under either service
	}
	for kind, known := range sdoCodes {
		if known == code {
			return kind
		}
	}
	return unknownSDO
}

func (m *Message) parseSDO(service uint16, b []byte) {
	flags := b[0]
	m.Kind = kindOf(sdoCode{service, flags >> specifierShift})
	if m.Kind.Segment() {
		m.Toggle = flags&toggleBit != 0
	} else {
		m.Index, m.Subindex, m.Complete = le.Uint16(b[1:]), b[3], flags&completeAccess != 0
	}
	switch m.Kind {
	case Abort:
		m.Abort = ecat.Abort(le.Uint32(b[4:]))
	case Download, UploadReply:
		m.parseValue(flags, b[4:])
	case DownloadSegment, UploadSegmentReply:
		m.Last, m.Data = flags&lastSegment != 0, b[1:]
		if len(m.Data) == shortSegment {
			m.Data = m.Data[:shortSegment-flags>>1&7]
		}
	}
}

func (m *Message) parseValue(flags uint8, b []byte) {
	if flags&expedited == 0 {
		m.Normal, m.Size, m.Data = true, le.Uint32(b), b[4:]
		m.Data = m.Data[:min(uint32(len(m.Data)), m.Size)]
		return
	}
	m.Size = expeditedLength
	if flags&sizeGiven != 0 {
		m.Size -= uint32(flags >> 2 & 3)
	}
	m.Data = b[:m.Size]
}

func (m Message) sdoBytes() []byte {
	code := sdoCodes[m.Kind]
	b := make([]byte, coeHeader+coeBody)
	le.PutUint16(b, code.service<<serviceShift)
	sdo := b[coeHeader:]
	sdo[0] = code.specifier<<specifierShift | flag(m.Toggle, toggleBit) | flag(m.Complete, completeAccess)
	if !m.Kind.Segment() {
		le.PutUint16(sdo[1:], m.Index)
		sdo[3] = m.Subindex
	}
	switch m.Kind {
	case Abort:
		le.PutUint32(sdo[4:], uint32(m.Abort))
	case Download, UploadReply:
		if m.Normal || m.Size == 0 || m.Size > expeditedLength {
			sdo[0] |= sizeGiven
			le.PutUint32(sdo[4:], m.Size)
			return append(b, m.Data...)
		}
		sdo[0] |= sizeGiven | expedited | uint8(expeditedLength-m.Size)<<2
		copy(sdo[4:], m.Data)
	case DownloadSegment, UploadSegmentReply:
		inPlace := copy(sdo[1:], m.Data)
		sdo[0] |= flag(m.Last, lastSegment) | uint8(shortSegment-inPlace)<<1
		return append(b, m.Data[inPlace:]...)
	}
	return b
}

func flag(set bool, bit uint8) uint8 {
	if set {
		return bit
	}
	return 0
}
