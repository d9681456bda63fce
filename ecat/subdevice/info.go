package subdevice

import (
	"maps"
	"slices"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/mailbox"
)

// serveInfo answers the SDO information service, by which tools browse the dictionary.
func (d *Device) serveInfo(request mailbox.Message) {
	var asked [4]byte
	copy(asked[:], request.Data)
	first := le.Uint16(asked[:])
	data, abort, name := []byte(nil), ecat.AbortUnknownCommand, ""
	switch request.Info {
	case mailbox.ListObjects:
		data, abort = d.dictionary.listObjects(first), granted
	case mailbox.DescribeObject:
		data, abort = d.dictionary.describeObject(first)
	case mailbox.DescribeEntry:
		data, name, abort = d.dictionary.describeEntry(key{first, asked[2]})
	}
	code, room := request.Info+1, mailbox.InfoRoom(d.config.MailboxSize)
	if abort != granted {
		code, data = mailbox.InfoError, le.AppendUint32(nil, uint32(abort))
	}
	// Not every tool joins the fragments of a description.
	data = append(data, name[:min(len(name), max(0, room-len(data)))]...)
	fragments := slices.Collect(slices.Chunk(data, room))
	for i, fragment := range fragments {
		d.enqueue(mailbox.Message{Kind: mailbox.Info, Info: code, FragmentsLeft: uint16(len(fragments) - 1 - i), Data: fragment})
	}
}

// listObjects fills only the list of all objects; the others are for mapping and backup.
func (o dictionary) listObjects(list uint16) []byte {
	const lengthsOfLists, allObjects, otherLists = 0, 1, 4
	data := le.AppendUint16(nil, list)
	indices := slices.Sorted(maps.Keys(o.highestSubindices()))
	switch list {
	case lengthsOfLists:
		data = append(le.AppendUint16(data, uint16(len(indices))), make([]byte, 2*otherLists)...)
	case allObjects:
		for _, index := range indices {
			data = le.AppendUint16(data, index)
		}
	}
	return data
}

func (o dictionary) describeObject(index uint16) ([]byte, ecat.Abort) {
	const variable, record = 7, 9
	v, abort := o.find(key{index, 0})
	if abort != granted {
		return nil, abort
	}
	data := le.AppendUint16(nil, index)
	if highest := o.highestSubindices()[index]; highest > 0 {
		return append(data, 0, 0, highest, record), granted
	}
	return append(le.AppendUint16(data, v.dataType()), 0, variable), granted
}

func (o dictionary) describeEntry(at key) (data []byte, name string, abort ecat.Abort) {
	const readAlways, writeInPreOp, writeAlways = 0x07, 0x08, 0x38
	v, abort := o.find(at)
	if abort != granted {
		return nil, "", abort
	}
	access := uint16(readAlways)
	if v.accepts != nil {
		access |= writeInPreOp
	} else if v.writable {
		access |= writeAlways
	}
	data = append(le.AppendUint16(nil, at.index), at.subindex, 0)
	for _, field := range []uint16{v.dataType(), uint16(8 * len(v.data)), access} {
		data = le.AppendUint16(data, field)
	}
	return data, v.name, granted
}

func (v *value) dataType() uint16 {
	const octetString = 0x0A
	if unsigned := mailbox.DataType(8 * len(v.data)); unsigned != 0 {
		return uint16(unsigned)
	}
	return octetString
}
