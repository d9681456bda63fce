package maindevice_test

import (
	"bytes"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/subdevice"
)

const lastPosition = 3

// replug changes the devices on the cable.
func (r *rig) replug(devices ...*subdevice.Device) {
	r.devices, *r.cable = devices, *subdevice.NewCable(subdevice.NewSegment(devices...), r.clock)
}

func asksFor(g ecat.Datagram, state ecat.State) bool {
	return is(g, ecat.FPWR, esc.ALControl) && ecat.State(g.Data()[0]&esc.StateMask) == state
}

func TestDeviceThatMissedTheClearingGetsNoOutputs(t *testing.T) {
	for name, leave := range map[string]func(*rig){
		"by an earlier run": func(*rig) {},
		"by a MainDevice that maps from address 0": func(r *rig) {
			r.pokeAt(lastPosition, ecat.APWR, esc.FMMUAt(0), 0, 0, 0, 0)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, drive(subdevice.Quirks{})).scan()
			all := r.devices
			r.device, r.target = r.bus.Devices()[lastPosition], all[lastPosition]
			leave(r.start(unhurried))

			r.replug(all[:lastPosition]...)
			r.target = all[targetPosition]
			r.scan().start(plain).replug(all...)
			_, err := r.exchange()
			if outputs, inputs := all[lastPosition].Touched(); outputs || inputs || err != nil {
				t.Errorf("the other device took outputs: %v, gave inputs: %v; %v", outputs, inputs, err)
			}
		})
	}
}

func TestNoOpWithAnotherDeviceAtOurAddresses(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if asksFor(g, ecat.SafeOp) {
			outputs := r.poke(ecat.APRD, esc.FMMUAt(0), make([]byte, esc.FMMULength)...)
			r.pokeAt(lastPosition, ecat.APWR, esc.FMMUAt(0), outputs...)
		}
		if asksFor(g, ecat.Op) {
			t.Error("OP was asked for")
		}
		return subdevice.Fate{}
	})
	wantError(t, r.tryStart(plain), maindevice.ErrWorkingCounter, "5, not 3", "another device is mapped")
}

func TestTwoDevicesAtOneStationAddress(t *testing.T) {
	r := running(t)
	r.pokeAt(lastPosition, ecat.APWR, esc.StationAddress, r.poke(ecat.APRD, esc.StationAddress, 0, 0)...)
	_, err := r.exchange()
	wantError(t, err, maindevice.ErrChanged, "2 devices answer")
	check(t, r.process.Recover(t.Context(), nil))
	r.cycle(3)
}

func TestNoSyncManagerIsClearedAboveInit(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.onFrames(func(ecat.Datagram) subdevice.Fate {
		if status := r.target.Status(); status.Failed {
			t.Fatalf("the device was driven into %v", status)
		}
		return subdevice.Fate{}
	})
	r.scan().wantVendor() // leaves it in PRE-OP
	r.scan().wantVendor()
	r.start(plain).scan().start(plain)
}

func TestDeviceThatDoesNotLeaveOpIsUnmapped(t *testing.T) {
	r := running(t)
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if asksFor(g, ecat.Init) {
			g.Data()[0] = byte(ecat.Op)
		}
		return subdevice.Fate{}
	})
	wantError(t, r.bus.Shutdown(), nil, "did not reach INIT")
	if esc.ParseFMMU(r.poke(ecat.APRD, esc.FMMUAt(0), make([]byte, esc.FMMULength)...)).Enabled {
		t.Error("its outputs are still mapped")
	}
}

func TestMailboxOfAnotherSizeIsUsedAsFound(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{})).start(unhurried).scan()
	box := &r.device.SII.Mailbox
	box.Out.Length, box.In.Start, box.In.Length = 32, box.Out.Start+32, 32
	r.wantVendor()
}

func TestSyncUnitIsTakenFromTheFirmware(t *testing.T) {
	config := clocked(subdevice.Clock{})
	config.Quirks.Leftovers = true
	newRig(t, config).start(plain)
}

func TestSyncManagersThatAreRefusedForAWhile(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	refusals := 0
	r.tamper(func(g ecat.Datagram) {
		if is(g, ecat.FPWR, esc.SyncManagers) && r.clock.Now().Sub(0) < 700*time.Millisecond {
			refusals++
			g.SetWorkingCounter(0)
		}
	})
	if r.start(plain); refusals == 0 {
		t.Error("nothing was refused")
	}
}

func TestEEPROMOfFirmwareThatIsStillBooting(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.tamper(func(g ecat.Datagram) {
		if is(g, ecat.FPRD, esc.EEPROMControl) && g.Device() == targetStation && r.clock.Now().Sub(0) < 6*time.Second {
			g.Data()[1] |= esc.EEPROMBusy >> 8
		}
	})
	r.start(plain).wantLengths(6, 8)
}

func TestEEPROMThatRefusesReads(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	// Where its end mark would be, or from the start.
	end := len(bytes.TrimRight(r.target.SII(), "\xff"))
	for from, order := range map[int]string{end: "Drive", 0: ""} {
		address := 0
		r.tamper(func(g ecat.Datagram) {
			if is(g, ecat.FPWR, esc.EEPROMControl) && len(g.Data()) > 2 {
				address = eepromAddress(g)
			}
			if is(g, ecat.FPRD, esc.EEPROMControl) && g.Device() == targetStation && address >= from {
				g.Data()[1] |= esc.EEPROMCommandError >> 8
			}
		})
		if info := r.scan().device.SII; info.Order != order || len(info.Damage) != 1 {
			t.Errorf("refused from octet %d: %+v", from, info)
		}
	}
}

func TestControllerThatOnlyStampsFrames(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.tamper(func(g ecat.Datagram) {
		if is(g, ecat.FPRD, esc.Features) {
			g.Data()[0] |= esc.FeatureDC
		}
	})
	wantError(t, r.tryStart(maindevice.Config{DC: maindevice.DC{AssignActivate: 0x300}}), nil, "no distributed clock")
}
