package subdevice

import (
	"slices"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/mailbox"
)

// countLength is what subindex 0 takes in a complete access, with its padding.
const countLength = 2

func (o dictionary) find(at key) (*value, ecat.Abort) {
	switch {
	case o[at] != nil:
		return o[at], granted
	case o[key{at.index, 0}] != nil:
		return nil, ecat.AbortNoSubindex
	}
	return nil, ecat.AbortNoObject
}

// findRecord returns subindex 0 of the record that a complete access is for.
func (o dictionary) findRecord(at key) (*value, ecat.Abort) {
	count, abort := o.find(key{at.index, 0})
	if abort == granted && (at.subindex > 1 || len(count.data) != 1) {
		abort = ecat.AbortUnsupported
	}
	return count, abort
}

func (o dictionary) load(at key, complete bool) (data []byte, abort ecat.Abort) {
	if !complete {
		v, abort := o.find(at)
		if abort != granted {
			return nil, abort
		}
		return v.data, granted
	}
	count, abort := o.findRecord(at)
	if abort != granted {
		return nil, abort
	}
	if at.subindex == 0 {
		data = []byte{count.data[0], 0}
	}
	for i := range count.data[0] {
		if v := o[key{at.index, i + 1}]; v != nil {
			data = append(data, v.data...)
		}
	}
	return data, granted
}

func (d *Device) store(at key, data []byte) ecat.Abort {
	v, abort := d.dictionary.find(at)
	if abort != granted {
		return abort
	}
	if v.accepts != nil && at.subindex > 0 && d.dictionary[key{at.index, 0}].data[0] != 0 {
		return ecat.AbortCountNotZero
	}
	if abort = d.checkValue(at, v, data); abort == granted {
		copy(v.data, data)
	}
	return abort
}

func (d *Device) checkValue(at key, v *value, data []byte) ecat.Abort {
	switch {
	case !v.writable:
		return ecat.AbortReadOnly
	case len(data) != len(v.data):
		return ecat.AbortLength
	case v.accepts == nil:
		return granted
	case d.al.status.State != ecat.PreOp:
		return ecat.AbortWrongState
	case at.subindex > 0:
		return v.accepts(mailbox.Number(data))
	case d.dictionary[key{at.index, data[0]}] == nil:
		return ecat.AbortValueRange
	}
	return granted
}

// storeAll is a complete access. It stores all the values or none.
func (d *Device) storeAll(at key, data []byte) ecat.Abort {
	count, abort := d.dictionary.findRecord(at)
	if abort != granted {
		return abort
	}
	parts := map[key][]byte{}
	if at.subindex == 0 {
		if len(data) < countLength {
			return ecat.AbortLength
		}
		if count.writable {
			parts[at] = data[:1]
			abort = d.checkValue(at, count, data[:1])
		}
		data = data[countLength:]
	}
	for k := (key{at.index, 1}); len(data) > 0 && abort == granted; k.subindex++ {
		v := d.dictionary[k]
		if v == nil || k.subindex == 0 || len(v.data) > len(data) {
			return ecat.AbortLength
		}
		parts[k], data = data[:len(v.data)], data[len(v.data):]
		abort = d.checkValue(k, v, parts[k])
	}
	if abort == granted {
		for k, part := range parts {
			d.dictionary[k].data = slices.Clone(part)
		}
	}
	return abort
}
