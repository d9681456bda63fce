package subdevice

import (
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
)

func TestAddressing(t *testing.T) {
	p := newProbe(t, Config{}, Config{}, Config{})
	station := func(device uint16) uint32 { return ecat.Physical(device, uint16(esc.StationAddress)) }
	p.send(3, ecat.BWR, station(0), 0x01, 0)
	p.send(1, ecat.APWR, station(0xFFFF), 0x02, 0)
	p.expect(p.send(3, ecat.APRW, station(0xFFFE), 0x04, 0), 0x01, 0)
	p.send(0, ecat.APRD, station(0xFFFD), 0, 0)
	p.expect(p.send(3, ecat.BRD, station(0), 0x80, 0), 0x87, 0)
	p.expect(p.send(1, ecat.FPRD, station(2), 0xFF, 0xFF), 2, 0)
	p.send(0, ecat.FPRD, station(3), 0, 0)
	p.send(0, ecat.NOP, station(0), 0)
	p.send(3, ecat.FRMW, station(1), 0, 0)
	p.send(3, ecat.FPRD, station(1), 0, 0)
	p.send(0, ecat.APRD, at(0xFFFF), 0, 0)
	p.send(0, ecat.APRD, at(esc.SystemTime), 0)
	p.set(esc.Type, 0)
	p.expect(p.get(esc.Type, 1), 0x11)
	p.set(esc.LoopControl, secondPortClosed)
	p.send(1, ecat.BRD, at(esc.Type), 0)
}

func TestProcessData(t *testing.T) {
	p := newProbe(t, coeDevice()).toPreOp().setUp(0, 2, 3)
	p.send(0, ecat.LRW, 0, 1, 2)
	p.request(ecat.SafeOp)
	p.send(3, ecat.LRW, 0, 1, 2)
	p.expect(p.send(1, ecat.LRD, 0, 9, 9), 0, 0) // SAFE-OP keeps the outputs from the application
	if outputs, inputs := p.Touched(); outputs || !inputs {
		t.Errorf("LRD touched outputs %v, inputs %v", outputs, inputs)
	}
	p.request(ecat.Op)
	p.expect(p.send(3, ecat.LRW, 0, 3, 4), 1, 2)
	p.expect(p.send(3, ecat.LRW, 0, 5, 6), 3, 4)
	p.send(1, ecat.LWR, 0, 7) // a buffer counts only with its last octet
	p.expect(p.send(1, ecat.LRD, 0, 0, 0), 5, 6)
	p.send(0, ecat.LRW, 2, 0, 0)

	p.wait(101 * time.Millisecond)
	p.expect(p.send(1, ecat.LRW, 0, 1, 1), 0, 0)
	p.expectStatus(ecat.SafeOp, ecat.CodeWatchdog)
}

// Other MainDevices pack small terminals into one octet, and map one bit of the mailbox's status.
func TestBitwiseFMMUs(t *testing.T) {
	p := newProbe(t, coeDevice()).toPreOp()
	status := uint16(esc.SyncManagerAt(esc.MailboxIn) + esc.SMStatus)
	p.set(esc.FMMUAt(0), esc.FMMU{Logical: 0x09000000, Length: 1, StartBit: 2, StopBit: 2, Physical: status, Reads: true, Enabled: true}.Bytes()...)
	p.expect(p.send(1, ecat.LRD, 0x09000000, 0xFF), 0xFB)
	p.Emit(ecat.Emergency{})
	p.expect(p.send(1, ecat.LRD, 0x09000000, 0x10), 0x14)

	p.set(esc.EventMask, 0x81)
	p.set(esc.FMMUAt(1), esc.FMMU{Length: 2, StartBit: 6, StopBit: 1, Physical: uint16(esc.EventMask), PhysicalBit: 1, Writes: true, Enabled: true}.Bytes()...)
	p.send(1, ecat.LWR, 0, 0x7F, 0xFE)
	p.expect(p.get(esc.EventMask, 1), 0x93)
}

func TestRefusals(t *testing.T) {
	sync0 := func(p *probe, ahead uint64, cycle uint32) *probe {
		p.set(esc.SyncStart, le.AppendUint64(nil, le.Uint64(p.get(esc.SystemTime, 8))+ahead)...)
		p.set(esc.Sync0Cycle, le.AppendUint32(nil, cycle)...)
		p.set(esc.SyncActivation, esc.Sync0Active)
		return p
	}
	needsDC := func(c *Config) { c.Clock = &Clock{Required: true} }
	for name, c := range map[string]struct {
		change func(*Config)
		steps  func(*probe)
		state  ecat.State
		code   ecat.StatusCode
	}{
		"a step skipped":        {nil, func(p *probe) { p.request(ecat.SafeOp) }, ecat.Init, ecat.CodeInvalidChange},
		"no such state":         {nil, func(p *probe) { p.toOp().request(5) }, ecat.SafeOp, ecat.CodeUnknownState},
		"BOOT":                  {nil, func(p *probe) { p.request(ecat.Boot) }, ecat.Init, ecat.CodeNoBootstrap},
		"short mailbox":         {nil, func(p *probe) { p.setUp(-1, 0, 1).request(ecat.PreOp) }, ecat.Init, ecat.CodeInvalidMailbox},
		"not acknowledged":      {nil, func(p *probe) { p.request(ecat.PreOp); p.toPreOp() }, ecat.Init, ecat.CodeInvalidMailbox},
		"locked while enabled":  {nil, func(p *probe) { p.setUp(-1, 0, 1).toPreOp() }, ecat.Init, ecat.CodeInvalidMailbox},
		"long outputs":          {nil, func(p *probe) { p.toPreOp().setUp(1, 2).setUp(0, 3).request(ecat.SafeOp) }, ecat.PreOp, ecat.CodeInvalidOutputs},
		"short inputs":          {nil, func(p *probe) { p.toPreOp().setUp(0, 2).setUp(-1, 3).request(ecat.SafeOp) }, ecat.PreOp, ecat.CodeInvalidInputs},
		"switched off in OP":    {nil, func(p *probe) { p.toOp().set(esc.SyncManagerAt(3)+esc.SMActivation, 0) }, ecat.PreOp, ecat.CodeInvalidInputs},
		"waits for outputs":     {nil, func(p *probe) { p.toSafeOp().request(ecat.Op) }, ecat.SafeOp, accepted},
		"outputs come late":     {nil, func(p *probe) { p.toSafeOp().request(ecat.Op); p.send(1, ecat.LWR, 0, 0, 0) }, ecat.Op, accepted},
		"enabled with length 0": {func(c *Config) { c.Mapping.Outputs = nil }, func(p *probe) { p.toSafeOp() }, ecat.PreOp, ecat.CodeInvalidOutputs},
		"EEPROM kept":           {func(c *Config) { c.Quirks.NeedsEEPROM = true }, func(p *probe) { p.toPreOp() }, ecat.Init, ecat.CodeNoEEPROMAccess},
		"no outputs":            {func(c *Config) { c.Quirks.OutputsBeforeOp = true }, func(p *probe) { p.toSafeOp().request(ecat.Op) }, ecat.SafeOp, ecat.CodeNoValidOutputs},
		"no modules":            {func(c *Config) { c.Modules = []Module{{Ident: 1}} }, func(p *probe) { p.toSafeOp() }, ecat.PreOp, ecat.CodeModuleMismatch},
		"free run":              {needsDC, func(p *probe) { p.toSafeOp() }, ecat.PreOp, ecat.CodeNoFreeRun},
		"no SYNC0 cycle":        {needsDC, func(p *probe) { sync0(p, 1000, 0).toSafeOp() }, ecat.PreOp, ecat.CodeInvalidDC},
		"SYNC0 starts in the past": {needsDC, func(p *probe) {
			sync0(p, 0, 10e6).toSafeOp().request(ecat.Op)
			for range 500 {
				p.send(1, ecat.LWR, 0, 0, 0)
				p.wait(10 * time.Millisecond)
			}
		}, ecat.SafeOp, ecat.CodeNoSync},
	} {
		t.Run(name, func(t *testing.T) {
			config := coeDevice()
			if c.change != nil {
				c.change(&config)
			}
			p := newProbe(t, config)
			c.steps(p)
			p.expectStatus(c.state, c.code)
			p.set(esc.ALControl, byte(c.state)|esc.Acknowledge)
			p.expectStatus(c.state, accepted)
		})
	}
}

func TestMirroredAcknowledge(t *testing.T) {
	p := newProbe(t, Config{Quirks: Quirks{MirrorsAcknowledge: true}})
	for _, control := range []byte{0x11, 0x01, 0x12, 0x02} {
		p.set(esc.ALControl, control)
		p.expect(p.get(esc.ALStatus, 1), control)
	}
}

func TestEEPROMInterface(t *testing.T) {
	p := newProbe(t, Config{Identity: ecat.Identity{Vendor: 7, Product: 9}, Quirks: Quirks{EEPROMDelay: time.Millisecond}})
	readVendor := []byte{0x00, 0x01, 8, 0, 0, 0}
	p.set(esc.EEPROMConfig, esc.EEPROMToPDI)
	p.set(esc.EEPROMControl, readVendor...)
	p.expect(p.get(esc.EEPROMControl, 4), 0x40, 0, 0, 0)
	p.set(esc.EEPROMConfig, esc.EEPROMToMainDevice)
	p.set(esc.EEPROMControl, readVendor...)
	p.expect(p.get(esc.EEPROMControl, 8), 0x40, 0x81, 8, 0, 0, 0, 0, 0)
	p.wait(time.Millisecond)
	p.expect(p.get(esc.EEPROMData, 8), 7, 0, 0, 0, 9, 0, 0, 0)
	p.set(esc.EEPROMControl, 0x01, 0x02)
	p.expect(p.get(esc.EEPROMControl, 2), 0x40, 0x40)
}

func TestWrongConfigs(t *testing.T) {
	for name, change := range map[string]func(*Config){
		"tiny mailbox":   func(c *Config) { c.MailboxSize = 15 },
		"one PDO twice":  func(c *Config) { c.Spare = c.Mapping },
		"entry too long": func(c *Config) { c.Mapping.Inputs[0].Entries[0].Bits = 256 },
	} {
		config := coeDevice()
		change(&config)
		if _, err := New(config); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}
