package ethercat

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/onsi/gomega"

	"fsoetest/ecat"
	"fsoetest/ecat/esi"
	"fsoetest/ecat/safemodule"
	"fsoetest/ecat/subdevice"
	"fsoetest/fixtures"
	"fsoetest/fixtures/segment"
	"fsoetest/fsoe"
	"fsoetest/harness/benchfile"
	"fsoetest/harness/internal/transport"
	"fsoetest/reports"
)

func TestEveryLayoutCarriesPDUs(t *testing.T) {
	for _, layout := range []segment.Layout{segment.Terminal, segment.Drive, segment.DualDrive} {
		for _, spec := range []fixtures.Spec{sized(fsoe.Slave, 1, 1), sized(fsoe.Slave, 4, 14), sized(fsoe.Master, 2, 1), sized(fsoe.Master, 252, 600)} {
			t.Run(fmt.Sprint(layout, spec.Role, spec.MasterData), func(t *testing.T) {
				r := newRig(t, layout, spec)
				r.cfg.Link.Position = nil
				link := r.open()
				r.expectTalk(link)
				r.expectOnlyDeviceIn(ecat.Op)
				r.Expect(link.Close()).To(gomega.Succeed())
				r.expectOnlyDeviceIn(ecat.Init)
			})
		}
	}
}

func TestLongestPDUs(t *testing.T) {
	spec := sized(fsoe.Slave, fsoe.MaxData, fsoe.MaxData)
	spec.AppOctets = 1000
	r := newRig(t, segment.Terminal, spec)
	r.expectTalk(r.open())
}

func TestStartUpSDOsOfESIThenBench(t *testing.T) {
	r := newRig(t, segment.Drive, fixtures.Default(fsoe.Slave))
	r.giveESI(r.segment.ESI())
	r.cfg.Link.StartupSDOs = []benchfile.SDO{{Index: 0x60C2, Subindex: 1, Data: []byte{4}}}
	device, bench := r.open().Facts()
	drive := r.segment.Devices[r.segment.Position]
	mode, _ := drive.Object(0x6060, 0)
	period, _ := drive.Object(0x60C2, 1)
	r.Expect([][]byte{mode, period}).To(gomega.Equal([][]byte{{8}, {4}}))
	r.Expect(device).To(gomega.ContainElements(
		reports.Fact{Label: "Identity", Value: "vendor 0xE000F50E, product 0x00000004, revision 0x00010000"},
		reports.Fact{Label: "FSoE address on the bus", Value: "0x0A12"}))
	r.Expect(bench).To(gomega.ContainElement(reports.Fact{Label: "Distributed clocks", Value: "a frame every 1ms"}))
}

func TestSecondConnection(t *testing.T) {
	r := newRig(t, segment.DualDrive, fixtures.Default(fsoe.Slave))
	r.cfg.Link.Connection, r.cfg.Device.MasterData, r.cfg.Device.SlaveData = new(1), 2, 2
	r.expectTalk(r.open())
}

func TestMistakesNameTheKey(t *testing.T) {
	for want, spoil := range map[string]func(*rig){
		"write master_data: 4":             func(r *rig) { r.cfg.Device.MasterData = 2 },
		"write slave_data: 2":              func(r *rig) { r.cfg.Device.SlaveData = 1 },
		"correct device.role":              func(r *rig) { r.cfg.Device.Role = fsoe.Master },
		"link.position is 4":               func(r *rig) { r.cfg.Link.Position = new(4) },
		"shows no FSoE PDU; check link.po": func(r *rig) { r.cfg.Link.Position = new(1) },
		"set link.connection to one of 0":  func(r *rig) { r.cfg.Link.Connection = nil },
		"link.connection is 2":             func(r *rig) { r.cfg.Link.Connection = new(2) },
		"correct link.output_offset":       func(r *rig) { r.cfg.Link.OutputOffset = new(20) },
		"of its outputs; correct link.hol": func(r *rig) { r.cfg.Link.HoldOutputs = []benchfile.Bit{8 * 19} },
		"outputs; correct controls.acknow": func(r *rig) {
			r.cfg.Controls = map[benchfile.Control]benchfile.Action{benchfile.Acknowledge: {Pulse: new(benchfile.Bit(999))}}
		},
		"no such object":            func(r *rig) { r.cfg.Link.StartupSDOs = []benchfile.SDO{{Index: 0x2222, Data: []byte{1}}} },
		"correct the list of modul": func(r *rig) { r.cfg.Link.Modules = []uint32{7} },
		"its own file in link.esi":  func(r *rig) { r.giveESI(bytes.ReplaceAll(r.segment.ESI(), []byte("E000F50E"), []byte("2"))) },
		"note: its ESI has no entry": func(r *rig) {
			r.giveESI(bytes.ReplaceAll(r.segment.ESI(), []byte(`RevisionNo="#x00010000"`), []byte(`RevisionNo="#x00000000"`)))
			r.cfg.Link.Connection = nil
		},
		"device.xml:1: no XML":      func(r *rig) { r.giveESI(nil) },
		"no carrier":                func(r *rig) { r.cable.Pull(time.Hour) },
		"no device on the bus show": func(r *rig) { r.rewire(subdevice.Config{Name: "Coupler"}) },
		"set link.position":         func(r *rig) { r.rewire(safeTerminal(), safeTerminal()) },
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t, segment.DualDrive, sized(fsoe.Slave, 4, 2))
			spoil(r)
			_, err := r.tryOpen()
			r.Expect(err).To(gomega.MatchError(gomega.ContainSubstring(want)))
			r.Expect(time.Duration(r.clock.Now())).To(gomega.BeNumerically("<", 5*time.Second))
			r.expectOnlyDeviceIn(ecat.Init)
		})
	}
}

func TestRecovery(t *testing.T) {
	for name, breakDown := range map[string]func(*rig){
		"pulled cable": func(r *rig) { r.cable.Pull(2 * time.Second) },
		"fall":         func(r *rig) { r.segment.Devices[r.segment.Position].Fail(ecat.SafeOp, ecat.CodeSyncError) },
		"power cycle":  func(r *rig) { r.segment.Devices[r.segment.Position].PowerCycle() },
		"stall":        func(r *rig) { r.clock.SleepUntil(r.clock.Now().Add(time.Second)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, segment.Drive, fixtures.Default(fsoe.Slave))
			link := r.open()
			r.expectTalk(link)
			breakDown(r)
			var err error
			for tries := 0; err == nil && tries < 1000; tries++ {
				_, err = r.show(link, fsoe.ResetPDU(1, 0))
			}
			r.Expect(err).To(gomega.HaveOccurred())
			_, err = link.(transport.Image).InputBit(0)
			r.Expect(err).To(gomega.MatchError(gomega.ContainSubstring("the bus is down")))
			r.Expect(link.Recover(t.Context())).To(gomega.Succeed())
			r.expectTalk(link)
			r.expectOnlyDeviceIn(ecat.Op)
		})
	}
}

func TestAStallOnTheWayToOpIsTriedAgain(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave))
	stalled := false
	r.cable.Fault = func([]byte) (fate subdevice.Fate) {
		if !stalled && r.segment.Devices[r.segment.Position].Status().State == ecat.Op {
			stalled = true
			r.clock.SleepUntil(r.clock.Now().Add(time.Second))
		}
		return fate
	}
	r.expectTalk(r.open())
	r.Expect(stalled).To(gomega.BeTrue())
}

func TestABuiltInDeviceIsKnownByItsIdentity(t *testing.T) {
	r := newRig(t, segment.Drive, fixtures.Default(fsoe.Slave))
	r.cfg.Device.BuiltIn = false
	r.open()
	r.Expect(r.cfg.Device.BuiltIn).To(gomega.BeTrue())

	r = newRig(t, segment.Drive, fixtures.Default(fsoe.Slave))
	r.cfg.Device.BuiltIn = false
	r.rewire(safeTerminal())
	r.open()
	r.Expect(r.cfg.Device.BuiltIn).To(gomega.BeFalse())
}

func safePDOs() ecat.Mapping {
	module := safemodule.Connection{Slave: true, MasterData: 1, SlaveData: 1}.Module()
	return ecat.Mapping{Outputs: esi.OnBus(module.Outputs), Inputs: esi.OnBus(module.Inputs)}
}

func safeTerminal() subdevice.Config {
	return subdevice.Config{Name: "Safe", MailboxSize: 128, Mapping: safePDOs()}
}

func TestUnreadableEEPROMIsNamed(t *testing.T) {
	for _, position := range []*int{nil, new(0)} {
		r, device := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave)), safeTerminal()
		device.Quirks.EEPROMDelay = time.Hour
		r.rewire(device)
		r.cfg.Link.Position = position
		_, err := r.tryOpen()
		r.Expect(err).To(gomega.MatchError(gomega.ContainSubstring("the EEPROM cannot be read")))
	}
}

func TestEmergenciesOfTheStartAreNoted(t *testing.T) {
	r, device := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave)), safeTerminal()
	device.Quirks.EmergencyBeforeReply = true
	r.rewire(device)
	_, bench := r.open().Facts()
	r.Expect(bench).To(gomega.ContainElement(reports.Fact{
		Label: "Notes on the device", Value: "while starting it sent emergency 0x1000 (generic), error register 0x01, data 00 00 00 00 00",
	}))
}

func opaquePDOs() ecat.Mapping {
	block := func(pdo, object uint16) []ecat.PDO {
		return []ecat.PDO{{Index: pdo, Entries: []ecat.Entry{{Index: object, Subindex: 1, Bits: 80}}}}
	}
	return ecat.Mapping{Outputs: block(0x1600, 0x7000), Inputs: block(0x1A00, 0x6000)}
}

func TestSafeTerminalIsNotTakenForTheLogicTerminal(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Master))
	r.rewire(subdevice.Config{Name: "Logic", Mapping: opaquePDOs()}, safeTerminal())
	r.cfg.Link.OutputOffset, r.cfg.Link.InputOffset = new(0), new(0)
	_, err := r.tryOpen()
	r.Expect(err).To(gomega.MatchError(gomega.ContainSubstring("Logic at position 0, Safe at position 1; set link.position")))
}

func TestLogicTerminalWithOpaqueData(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Master))
	r.rewire(subdevice.Config{Name: "Coupler"}, subdevice.Config{
		Name: "Logic", MailboxSize: 128, Mapping: opaquePDOs(),
		Application: func(image subdevice.Image) {
			if image.Inputs[0] = image.Outputs[9]; image.Outputs[0] == 1 { // it runs only while Run is set
				r.device.Exchange(image.Now, image.Outputs[2:8], image.Inputs[4:])
			}
		},
	})
	r.cfg.Link.OutputOffset, r.cfg.Link.InputOffset, r.cfg.Link.HoldOutputs = new(2), new(4), []benchfile.Bit{0}
	link := r.open()
	r.expectTalk(link)
	image := link.(transport.Image)
	for _, set := range []bool{true, false} {
		r.Expect(image.SetOutputBit(9*8+3, set)).To(gomega.Succeed())
		r.expectTalk(link)
		r.Expect(image.InputBit(3)).To(gomega.Equal(set))
	}
}

func TestSafetyPDOsThatAreNotAssignedByDefault(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave))
	r.rewire(subdevice.Config{
		Name: "Drive", Identity: ecat.Identity{Vendor: 1, Product: 2}, MailboxSize: 128, Spare: safePDOs(),
		Quirks:      subdevice.Quirks{RequiredPDOs: []uint16{0x1600}},
		Application: func(image subdevice.Image) { r.device.Exchange(image.Now, image.Outputs, image.Inputs) },
	})
	r.giveOptionalSafetyPDOs()
	link := r.open()
	r.expectTalk(link)
	_, bench := link.Facts()
	r.Expect(bench).NotTo(gomega.ContainElement(gomega.HaveField("Label", "Notes on the device")))
}

func (r *rig) giveOptionalSafetyPDOs() {
	contents := safemodule.Connection{Slave: true, MasterData: 1, SlaveData: 1}.Module().Contents
	contents.Outputs[0].SyncManager, contents.Inputs[0].SyncManager = esi.Unassigned, esi.Unassigned
	r.giveESI((&esi.File{Vendor: 1, Devices: []*esi.Device{{Product: 2, Contents: contents}}}).Marshal())
}

func TestNothingIsAssignedToADeviceThatChoosesItsPDOs(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave))
	r.rewire(subdevice.Config{
		Name: "Controller", Identity: ecat.Identity{Vendor: 1, Product: 2}, MailboxSize: 128,
		Mapping:     opaquePDOs(),
		Quirks:      subdevice.Quirks{NoPDOsInCoE: true},
		Application: func(image subdevice.Image) { r.device.Exchange(image.Now, image.Outputs[:6], image.Inputs[:6]) },
	})
	r.giveOptionalSafetyPDOs()
	r.cfg.Link.OutputOffset, r.cfg.Link.InputOffset = new(0), new(0)
	r.expectTalk(r.open())
}

func TestPDUsThatOnlyTheEEPROMShows(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave))
	r.rewire(subdevice.Config{
		Name: "No mailbox", Mapping: safePDOs(),
		Application: func(image subdevice.Image) { r.device.Exchange(image.Now, image.Outputs, image.Inputs) },
	})
	r.expectTalk(r.open())
}

func TestExchangeAllocatesNothing(t *testing.T) {
	r := newRig(t, segment.Terminal, fixtures.Default(fsoe.Slave))
	r.rewire(safeTerminal()) // without the built-in device, whose allocations would count
	link := r.open()
	ours, theirs := fsoe.ResetPDU(1, 0), make([]byte, 6)
	r.Expect(testing.AllocsPerRun(100, func() { _, _ = link.Exchange(ours, theirs) })).To(gomega.BeZero())
}
