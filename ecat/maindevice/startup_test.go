package maindevice_test

import (
	"context"
	"encoding/binary"
	"reflect"
	"slices"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/subdevice"
)

func TestReachesOpWithEachQuirk(t *testing.T) {
	for name, quirks := range map[string]subdevice.Quirks{
		"none":                         {},
		"source address unchanged":     {KeepsSource: true},
		"no LRW":                       {NoLRW: true},
		"leftovers":                    {Leftovers: true},
		"EEPROM gives 4 octets":        {ShortEEPROMReads: true},
		"EEPROM is busy":               {EEPROMDelay: 3 * time.Millisecond},
		"EEPROM fails at times":        {FlakyEEPROM: true},
		"EEPROM must be handed back":   {NeedsEEPROM: true},
		"unknown categories":           {VendorCategories: true},
		"no PDOs in the SII":           {NoPDOsInSII: true},
		"no PDOs in CoE":               {NoPDOsInCoE: true},
		"slow states":                  {StateDelay: 5000 * time.Millisecond},
		"requests refused for a while": {RequestLock: 200 * time.Millisecond},
		"outputs before OP":            {OutputsBeforeOp: true},
		"mirrors the acknowledge bit":  {MirrorsAcknowledge: true},
		"slow mailbox":                 {MailboxDelay: 700 * time.Millisecond},
		"stale reply":                  {StaleReply: true},
		"emergency before each reply":  {EmergencyBeforeReply: true},
		"busy mailbox":                 {BusyMailbox: true},
		"no complete access":           {NoCompleteAccess: true},
		"no expedited replies":         {NeverExpedites: true},
		"all":                          awkward,
	} {
		t.Run(name, func(t *testing.T) {
			config := drive(quirks)
			r := newRig(t, config).start(plain)
			if info := r.device.SII; info.Identity != config.Identity || info.Order != "Drive" || info.Damage != nil {
				t.Errorf("SII %+v", info)
			}
			r.wantLengths(6, 8)
			want := []ecat.Entry{{Index: 0x6010, Subindex: 1, Bits: 1, BitOffset: 48}, {Bits: 15, BitOffset: 49}}
			if got := r.process.Mapping().Inputs[1]; got.Index != 0x1A01 || got.SyncManager != 3 || !slices.Equal(got.Entries, want) {
				t.Errorf("second input PDO %+v", got)
			}
			check(t, r.bus.Shutdown())
			if status := r.target.Status(); status != (ecat.Status{State: ecat.Init}) {
				t.Errorf("left in %v", status)
			}
		})
	}
}

var awkward = subdevice.Quirks{
	KeepsSource: true, NoLRW: true, Leftovers: true, ShortEEPROMReads: true, EEPROMDelay: 300 * time.Microsecond,
	FlakyEEPROM: true, NeedsEEPROM: true, VendorCategories: true, NoPDOsInSII: true, StateDelay: 150 * time.Millisecond,
	OutputsBeforeOp: true, MirrorsAcknowledge: true, MailboxDelay: time.Millisecond, StaleReply: true,
	EmergencyBeforeReply: true, BusyMailbox: true, NoCompleteAccess: true, NeverExpedites: true,
}

func TestLeftoversAreCleared(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{Leftovers: true})).start(plain)
	for _, register := range []esc.Register{esc.LoopControl, esc.AliasControl, esc.ErrorCounters, esc.SyncActivation, esc.FMMUAt(7) + 12, esc.SyncManagerAt(7) + esc.SMActivation} {
		if got := r.poke(ecat.APRD, register, 0); got[0] != 0 {
			t.Errorf("register 0x%04X is still 0x%02X", register, got[0])
		}
	}
}

func TestScanChangesNothing(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		switch {
		case g.Command().Logical():
			t.Error("process data was sent")
		case is(g, ecat.FPWR, esc.EEPROMControl) && binary.LittleEndian.Uint16(g.Data())&^esc.EEPROMRead != 0:
			t.Errorf("EEPROM command % x", g.Data())
		case g.Offset() == uint16(esc.ALControl) && ecat.State(g.Data()[0]&esc.StateMask) > ecat.PreOp:
			t.Errorf("state request % x", g.Data())
		}
		return subdevice.Fate{}
	})
	var lengths [][2]int
	for _, d := range r.scan().bus.Devices() {
		outputs, inputs := must(d.Mapping(t.Context(), maindevice.Config{}))(t).Lengths()
		lengths = append(lengths, [2]int{outputs, inputs})
		if modules := must(d.DetectedModules(t.Context()))(t); modules != nil {
			t.Errorf("%v has modules %v", d, modules)
		}
	}
	if want := [][2]int{{0, 0}, {1, 1}, {6, 8}, {1, 1}}; !slices.Equal(lengths, want) {
		t.Errorf("lengths %v, want %v", lengths, want)
	}
	check(t, r.bus.Shutdown())
	if state := r.target.Status().State; state != ecat.Init {
		t.Errorf("left in %v", state)
	}
}

func TestDeviceFoundInOp(t *testing.T) {
	for sdos := range 7 { // so that our first counter is once the one last used
		r := newRig(t, drive(subdevice.Quirks{})).start(unhurried)
		for range sdos {
			must(r.device.Upload(t.Context(), 0x1000, 0))(t)
		}
		must(r.scan().device.Mapping(t.Context(), plain))(t)
		check(t, r.bus.Shutdown())
		if status := r.target.Status(); status.State != ecat.Op {
			t.Fatalf("a scan left it in %v", status)
		}
		// Starting another device must take this one down.
		r.device, r.target = r.bus.Devices()[1], r.devices[1]
		r.start(plain)
	}
}

func TestNoOtherDeviceStaysInOp(t *testing.T) {
	config := drive(subdevice.Quirks{RequestLock: time.Second})
	config.Mapping.Outputs, config.MailboxSize = nil, 0
	r := newRig(t, config).start(plain).scan()
	r.device, r.target = r.bus.Devices()[1], r.devices[1]
	r.start(plain)
}

func TestBrokenEEPROMHidesNoOtherDevice(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{EEPROMDelay: time.Hour})).scan()
	if len(r.device.SII.Damage) != 1 || r.bus.Devices()[3].SII.Order != "Terminal" {
		t.Errorf("SII %+v, then %+v", r.device.SII, r.bus.Devices()[3].SII)
	}
}

func TestSyncManagerLayouts(t *testing.T) {
	outputs := []ecat.PDO{pdo(0x1600, 0x7000, 1, 1, 1), pdo(0x1601, 0x7010, 1, 1)}
	inputs := []ecat.PDO{pdo(0x1A00, 0x6000, 8, 8)}
	for name, c := range map[string]struct {
		config          subdevice.Config
		outputs, inputs int
	}{
		"coupler":                 {},
		"no mailbox":              {subdevice.Config{Mapping: ecat.Mapping{Outputs: outputs, Inputs: inputs}}, 1, 2},
		"no mailbox, inputs only": {subdevice.Config{Mapping: ecat.Mapping{Inputs: inputs}}, 0, 2},
		"mailbox, inputs only":    {subdevice.Config{MailboxSize: 32, Mapping: ecat.Mapping{Inputs: inputs}}, 0, 2},
		"mailbox, outputs only":   {subdevice.Config{MailboxSize: 1486, Mapping: ecat.Mapping{Outputs: outputs}}, 1, 0},
		"several for the outputs": {subdevice.Config{Mapping: ecat.Mapping{Outputs: outputs, Inputs: inputs}, Quirks: subdevice.Quirks{SyncManagerPerPDO: true}}, 2, 2},
	} {
		t.Run(name, func(t *testing.T) {
			c.config.Application = echo
			newRig(t, c.config).start(plain).wantLengths(c.outputs, c.inputs)
		})
	}
}

func TestMappingFallsBack(t *testing.T) {
	esi := plain
	esi.Fallback = ecat.Mapping{Outputs: []ecat.PDO{pdo(0x1700, 0x7100, 48)}, Inputs: []ecat.PDO{pdo(0x1B00, 0x6100, 64)}}
	for name, c := range map[string]struct {
		quirks subdevice.Quirks
		config maindevice.Config
		first  uint16
	}{
		"the device outranks the ESI": {subdevice.Quirks{}, esi, 0x1600},
		"the ESI outranks the SII":    {subdevice.Quirks{NoPDOsInCoE: true}, esi, 0x1700},
		"the SII":                     {subdevice.Quirks{NoPDOsInCoE: true}, plain, 0x1600},
		"only the lengths":            {subdevice.Quirks{NoPDOsInCoE: true, NoPDOsInSII: true}, plain, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, drive(c.quirks)).start(c.config)
			if r.wantLengths(6, 8); r.process.Mapping().Outputs[0].Index != c.first {
				t.Errorf("mapping %+v", r.process.Mapping())
			}
		})
	}
}

func TestWrongLengthsAreExplained(t *testing.T) {
	for code, fallback := range map[ecat.StatusCode]ecat.Mapping{
		ecat.CodeInvalidOutputs: {Outputs: []ecat.PDO{pdo(0x1600, 0x7000, 40)}},
		ecat.CodeInvalidInputs:  {Inputs: []ecat.PDO{pdo(0x1A00, 0x6000, 72)}},
	} {
		r := newRig(t, drive(subdevice.Quirks{NoPDOsInCoE: true}))
		wantCode(t, r.tryStart(maindevice.Config{Fallback: fallback}), code)
		r.start(plain) // the error is acknowledged
	}
}

func TestRemapping(t *testing.T) {
	sdos := []maindevice.SDO{
		{Index: 0x1600, Complete: true, Data: []byte{2, 0, 8, 1, 0x00, 0x70, 16, 4, 0x00, 0x70}},
		{Index: 0x1C12, Complete: true, Data: []byte{2, 0, 0x01, 0x16, 0x00, 0x16}},
	}
	for _, lacking := range []bool{false, true} {
		r := newRig(t, drive(subdevice.Quirks{NoCompleteAccess: lacking}))
		r.start(maindevice.Config{StartupSDOs: sdos, AssignInputs: []uint16{0x1A02}}).wantLengths(7, 4)
		want := ecat.Mapping{
			Outputs: []ecat.PDO{pdo(0x1601, 0x7010, 32), {Index: 0x1600, Entries: []ecat.Entry{{Index: 0x7000, Subindex: 1, Bits: 8}, {Index: 0x7000, Subindex: 4, Bits: 16}}}},
		}.Placed().Outputs
		want[0].SyncManager, want[1].SyncManager = 2, 2
		if got := r.process.Mapping().Outputs; !reflect.DeepEqual(got, want) {
			t.Errorf("outputs %+v, want %+v", got, want)
		}
	}
	err := newRig(t, drive(subdevice.Quirks{})).tryStart(maindevice.Config{StartupSDOs: []maindevice.SDO{{Index: 0x1C12, Subindex: 1, Data: []byte{1, 0x16}}}})
	wantError(t, err, ecat.AbortCountNotZero, "start-up SDO 1 of 1", "0x1C12:01", "write 0 to subindex 0 first")
}

func TestDriveInsistsOnItsSafetyPDOs(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{RequiredPDOs: []uint16{0x1601}}))
	wantCode(t, r.tryStart(plain), ecat.CodeInvalidOutputMap)
	if spare := must(r.device.PDO(t.Context(), 0x1601))(t); !reflect.DeepEqual(spare, pdo(0x1601, 0x7010, 32)) {
		t.Errorf("spare PDO %+v", spare)
	}
	r.start(maindevice.Config{AssignOutputs: []uint16{0x1600, 0x1601}}).wantLengths(10, 8)
}

func TestModules(t *testing.T) {
	config := drive(subdevice.Quirks{})
	module := subdevice.Module{
		Ident: 0xA1, Mapping: ecat.Mapping{Outputs: []ecat.PDO{pdo(0x1700, 0x7100, 8)}},
		Objects: []subdevice.Object{{Index: 0x8000, Subindex: 1, Data: []byte{9}}},
	}
	config.Modules, config.SlotIndexStep, config.SlotPDOStep = []subdevice.Module{module, {Ident: 0xB2}, module}, 0x10, 1
	r := newRig(t, config).start(plain)
	if last := r.process.Mapping().Outputs[2]; last.Index != 0x1702 || last.Entries[0].Index != 0x7120 {
		t.Errorf("the PDO of slot 2 is %+v", last)
	}
	if got := must(r.device.Upload(t.Context(), 0x8020, 1))(t); got[0] != 9 {
		t.Errorf("the object of slot 2 is % x", got)
	}
	detected := must(r.device.DetectedModules(t.Context()))(t)
	if !slices.Equal(detected, []uint32{0xA1, 0xB2, 0xA1}) {
		t.Errorf("detected %x", detected)
	}
	wantCode(t, r.tryStart(maindevice.Config{Modules: []uint32{0xA1, 0xA1}}), ecat.CodeModuleMismatch)
	r.start(maindevice.Config{Modules: detected})
}

func TestOnlyEmptySlotsAreNoModules(t *testing.T) {
	config := drive(subdevice.Quirks{})
	config.Objects = []subdevice.Object{{Index: 0xF050, Subindex: 2, Data: make([]byte, 4)}}
	r := newRig(t, config).start(plain)
	if modules := must(r.device.DetectedModules(t.Context()))(t); modules != nil {
		t.Errorf("detected %x", modules)
	}
}

func TestInitialOutputsAreAllThatIsCycled(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{StateDelay: 300 * time.Millisecond})).scan()
	initial, cycles := []byte{0x2A, 1, 2, 3, 4, 5}, 0
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if g.Command().Logical() {
			if cycles++; !slices.Equal(g.Data()[:6], initial) {
				t.Fatalf("cycled % x", g.Data())
			}
		}
		return subdevice.Fate{}
	})
	check(t, must(r.device.Configure(t.Context(), plain))(t).Start(t.Context(), initial))
	if cycles < 590 {
		t.Errorf("%d cycles in 600 ms of waiting for states", cycles)
	}
}

func TestStateTimeouts(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{StateDelay: 11 * time.Second}))
	wantError(t, r.tryStart(plain), nil, "did not reach PRE-OP in 10s")

	// OP is shown 9 s late.
	r = newRig(t, drive(subdevice.Quirks{}))
	r.tamper(func(g ecat.Datagram) {
		if is(g, ecat.FPRD, esc.ALStatus) && g.Data()[0] == byte(ecat.Op) && r.clock.Now().Sub(0) < 9*time.Second {
			g.Data()[0] = byte(ecat.SafeOp)
		}
	})
	r.start(plain)
}

func TestInterruptedStartLeavesOp(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{})).scan()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if is(g, ecat.FPWR, esc.ALControl) && g.Data()[0] == byte(ecat.Op) {
			cancel()
		}
		return subdevice.Fate{}
	})
	wantError(t, must(r.device.Configure(ctx, plain))(t).Start(ctx, nil), context.Canceled)
	if status := r.target.Status(); status.State != ecat.Init {
		t.Errorf("left in %v", status)
	}
}

func TestWrongUseIsRefused(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	wantError(t, r.tryStart(maindevice.Config{Cycle: -1}), nil, "out of range")
	wantError(t, r.tryStart(maindevice.Config{DC: maindevice.DC{AssignActivate: 0x300}}), nil, "no distributed clock")
	_, err := r.exchange()
	wantError(t, err, nil, "not been started")
	wantError(t, r.process.Start(t.Context(), []byte{1}), nil, "6 octets of outputs")
	_, err = r.start(plain).process.Exchange(r.outputs, nil)
	wantError(t, err, nil, "8 of inputs")
}
