package maindevice

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/sii"
)

const (
	// eepromTimeout lets firmware that stands in for the EEPROM boot: its controller answers long before.
	eepromTimeout  = 10 * time.Second
	eepromAttempts = 5
)

var errEEPROM = errors.New("the EEPROM cannot be read")

func isEEPROMFailure(err error) bool { return errors.Is(err, errEEPROM) }

// refusedRead is also io.EOF, since an EEPROM may refuse the addresses beyond its end.
type refusedRead struct{ error }

func (e refusedRead) Unwrap() []error { return []error{e.error, io.EOF} }

// eeprom reads a device's EEPROM. Nothing here writes it.
type eeprom struct {
	ctx    context.Context // io.ReaderAt has no place for it
	device *Device
	start  int64
	block  []byte // last read, from start
}

// withEEPROM takes the EEPROM from the device's firmware for the time of use.
func (d *Device) withEEPROM(ctx context.Context, use func(*eeprom) error) error {
	err := d.write(ctx, setting{esc.EEPROMConfig, []byte{esc.EEPROMForce}}, setting{esc.EEPROMConfig, []byte{esc.EEPROMToMainDevice}})
	if err != nil {
		return err
	}
	e := &eeprom{ctx: ctx, device: d}
	if _, err = e.idle(); err == nil {
		err = use(e)
	}
	if errors.Is(err, ErrSilent) {
		return err
	}
	if failure := d.write(context.WithoutCancel(ctx), handBackEEPROM); failure != nil {
		return failure
	}
	return err
}

var handBackEEPROM = setting{esc.EEPROMConfig, []byte{esc.EEPROMToPDI}}

func (d *Device) readSII(ctx context.Context) (info sii.Info, err error) {
	err = d.withEEPROM(ctx, func(e *eeprom) (err error) {
		info, err = sii.Read(e)
		return err
	})
	return info, err
}

// ReadAt implements io.ReaderAt.
func (e *eeprom) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at < e.start || at >= e.start+int64(len(e.block)) {
			if err := e.load(uint32(at / 2)); err != nil {
				return n, err
			}
		}
		n += copy(p[n:], e.block[at-e.start:])
	}
	return n, nil
}

func (e *eeprom) load(address uint32) (err error) {
	var status uint16
	for range eepromAttempts {
		if err := e.device.write(e.ctx, setting{esc.EEPROMControl, le.AppendUint32(word(esc.EEPROMRead), address)}); err != nil {
			return err
		}
		if status, err = e.idle(); err != nil {
			return err
		}
		// The checksum and loading errors among the bits stay set, whatever the command did.
		if status&(esc.EEPROMCommandError|esc.EEPROMWriteError) == 0 {
			return e.fetch(address, status)
		}
		if err := e.device.write(e.ctx, setting{esc.EEPROMControl, word(0)}); err != nil {
			return err
		}
	}
	return refusedRead{fmt.Errorf("%w (error bits 0x%04X at word 0x%04X): switch the device off and on", errEEPROM, status&esc.EEPROMErrors, address)}
}

func (e *eeprom) fetch(address uint32, status uint16) error {
	length := 4
	if status&esc.EEPROMReads8 != 0 {
		length = 8
	}
	data, err := e.device.read(e.ctx, esc.EEPROMData, length)
	e.start, e.block = 2*int64(address), append(e.block[:0], data...)
	return err
}

// idle waits until the EEPROM is not busy, and returns its status.
func (e *eeprom) idle() (status uint16, err error) {
	err = e.device.bus.poll(eepromTimeout, func() (bool, error) {
		register, err := e.device.read(e.ctx, esc.EEPROMControl, 2)
		if err == nil {
			status = le.Uint16(register)
		}
		return status&esc.EEPROMBusy == 0, err
	})
	if errors.Is(err, errPollTimeout) {
		err = fmt.Errorf("%w (it stays busy): switch the device off and on", errEEPROM)
	}
	return status, err
}

func (d *Device) readIdentity(ctx context.Context) (identity ecat.Identity, err error) {
	err = d.withEEPROM(ctx, func(e *eeprom) (err error) {
		identity, err = sii.ReadIdentity(e)
		return err
	})
	return identity, err
}
