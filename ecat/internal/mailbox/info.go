package mailbox

// InfoCode says what an SDO information message asks or tells. A reply's code follows its request's.
type InfoCode uint8

// The requests, and the refusal of any.
const (
	ListObjects    InfoCode = 1
	DescribeObject InfoCode = 3
	DescribeEntry  InfoCode = 5
	InfoError      InfoCode = 7
)

const (
	serviceInfo    = 8
	infoHeader     = 4
	infoIncomplete = 0x80
)

// InfoRoom returns how much data one fragment holds in a mailbox of this size, in whole words.
func InfoRoom(size int) int { return (size - headerLength - coeHeader - infoHeader) &^ 1 }

func (m *Message) parseInfo(b []byte) error {
	if len(b) < infoHeader {
		return errMalformed
	}
	m.Kind, m.Info, m.FragmentsLeft, m.Data = Info, InfoCode(b[0]&^infoIncomplete), le.Uint16(b[2:]), b[infoHeader:]
	return nil
}

func (m Message) infoBytes() []byte {
	b := append(le.AppendUint16(nil, serviceInfo<<serviceShift), uint8(m.Info)|flag(m.FragmentsLeft > 0, infoIncomplete), 0)
	return append(le.AppendUint16(b, m.FragmentsLeft), m.Data...)
}
