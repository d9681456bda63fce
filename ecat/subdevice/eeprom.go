package subdevice

import (
	"fsoetest/ecat/internal/esc"
	"fsoetest/internal/clock"
)

// eeprom is the controller's interface to the SII. It refuses every write.
type eeprom struct {
	busy  bool
	ready clock.Time
	reads int
}

var eepromCommandRegisters = area{int(esc.EEPROMControl), int(esc.EEPROMData) + 8}

func (d *Device) eepromOffered() bool { return d.memory[esc.EEPROMConfig]&esc.EEPROMToPDI != 0 }

func (d *Device) eepromLocked() bool {
	return d.eeprom.busy || d.eepromOffered() || d.memory[esc.EEPROMPDIAccess] != 0
}

func (d *Device) showEEPROMStatus(bits uint16) {
	if !d.config.Quirks.ShortEEPROMReads {
		bits |= esc.EEPROMReads8
	}
	d.setWord(esc.EEPROMControl, bits)
}

func (d *Device) startEEPROMCommand() {
	switch command := d.word(esc.EEPROMControl) & esc.EEPROMCommand; command {
	case 0, esc.EEPROMReload:
		d.showEEPROMStatus(0)
	case esc.EEPROMRead:
		d.eeprom.busy, d.eeprom.ready = true, d.now.Add(d.config.Quirks.EEPROMDelay)
		d.showEEPROMStatus(command | esc.EEPROMBusy)
	default:
		d.showEEPROMStatus(esc.EEPROMWriteError)
	}
}

func (d *Device) finishEEPROMCommand() {
	const flakyEvery, erased = 7, 0xFF
	if d.now < d.eeprom.ready {
		return
	}
	d.eeprom.busy = false
	if d.eeprom.reads++; d.config.Quirks.FlakyEEPROM && d.eeprom.reads%flakyEvery == 0 {
		d.showEEPROMStatus(esc.EEPROMCommandError)
		return
	}
	data := d.memory[esc.EEPROMData:][:8]
	if d.config.Quirks.ShortEEPROMReads {
		data = data[:4]
	}
	start := min(2*int64(le.Uint32(d.memory[esc.EEPROMAddress:])), int64(len(d.sii)))
	for i := copy(data, d.sii[start:]); i < len(data); i++ {
		data[i] = erased
	}
	d.showEEPROMStatus(0)
}
