package subdevice

import (
	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
)

// syncManager is a sync manager as the MainDevice has set it.
type syncManager struct {
	esc.SyncManager
	open bool // its first octet was accessed, and its last not yet
	// From SAFE-OP on, use says which part of the process data it carries, and image holds that.
	use   ecat.Use
	image []byte
}

func (m *syncManager) area() area { return area{int(m.Start), int(m.Start) + int(m.Length)} }

func (m *syncManager) covers(a area) bool { return m.Enabled && m.Length > 0 && m.area().overlaps(a) }

func (d *Device) syncManagerRegisters(number int) []byte {
	return d.memory[esc.SyncManagerAt(number):][:esc.SyncManagerLength]
}

func (d *Device) loadSyncManagers() {
	for i := range d.managers {
		m, registers := &d.managers[i], d.syncManagerRegisters(i)
		if m.SyncManager = esc.ParseSyncManager(registers); !m.Enabled {
			m.open, registers[esc.SMStatus] = false, 0
		}
	}
	d.checkRunningSyncManagers()
}

// syncManagerLocks reports whether an octet is read-only. While a sync manager is enabled, all
// but its activation is.
func (d *Device) syncManagerLocks(at int) bool {
	offset := at - int(esc.SyncManagers)
	if offset < 0 || offset >= channelCount*esc.SyncManagerLength {
		return false
	}
	field := offset % esc.SyncManagerLength
	return field == esc.SMStatus || field == esc.SMPDIControl ||
		field != esc.SMActivation && d.managers[offset/esc.SyncManagerLength].Enabled
}

func (d *Device) full(number int) bool {
	return d.syncManagerRegisters(number)[esc.SMStatus]&esc.SMFull != 0
}

func (d *Device) setFull(number int, full bool) {
	var status uint8
	if full {
		status = esc.SMFull | esc.SMWritten // TwinCAT watches the second
	}
	d.syncManagerRegisters(number)[esc.SMStatus] = status
}

// guard reports whether the sync managers allow an access.
func (d *Device) guard(a area, write bool) bool {
	if a.end <= int(esc.RAM) {
		return true
	}
	for i := range d.managers {
		m := &d.managers[i]
		if !m.covers(a) {
			continue
		}
		if write != (m.Control&esc.SMWritable != 0) || !m.open && !a.has(int(m.Start)) || !d.serves(i, write) {
			return false
		}
	}
	return true
}

// serves reports whether the firmware lets a sync manager be used just now.
func (d *Device) serves(number int, write bool) bool {
	m := &d.managers[number]
	if m.Control&esc.SMMailbox != 0 {
		return d.al.status.State != ecat.Init && d.full(number) != write
	}
	return m.use == ecat.Inputs || m.use == ecat.Outputs && !d.al.outputsOff
}

// completed hands over the buffers whose last octet an access has reached.
func (d *Device) completed(a area, write bool) {
	if a.end <= int(esc.RAM) {
		return
	}
	for i := range d.managers {
		m := &d.managers[i]
		if !m.covers(a) {
			continue
		}
		switch m.open = a.end < m.area().end; {
		case m.open:
		case m.Control&esc.SMMailbox != 0:
			d.setFull(i, write)
		case write:
			copy(m.image, d.memory[m.Start:])
			d.wroteOutputs = true
			d.al.watched = m.Control&esc.SMWatchdog != 0
		default:
			d.readInputs = true
		}
	}
}
