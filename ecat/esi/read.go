package esi

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"fsoetest/ecat"
)

// maxEntryBits is the largest sync manager, which no entry can exceed.
const maxEntryBits = 8 * 0xFFFF

// parse reads one document in UTF-8, and returns the names of the files that it refers to.
func parse(text []byte) (file *File, references []string, err error) {
	root, err := parseXML(text)
	if err != nil {
		return nil, nil, err
	}
	if root.name != "EtherCATInfo" && root.name != "EtherCATModule" {
		return nil, nil, lineError{root.line, fmt.Sprintf("the root element is <%.40s>, not <EtherCATInfo>; get the device's ESI file from its vendor", root.name)}
	}
	r := &reader{}
	vendor := r.need(root, "Vendor")
	file = &File{Vendor: r.u32(r.need(vendor, "Id")), VendorName: nameOf(vendor)}
	descriptions := cmp.Or(root.child("Descriptions"), root)
	for _, e := range descriptions.child("Devices").all("Device") {
		file.Devices = append(file.Devices, r.device(e))
	}
	for _, e := range descriptions.child("Modules").all("Module") {
		file.Modules = append(file.Modules, r.module(e))
	}
	for _, e := range root.all("InfoReference") {
		references = append(references, e.text)
	}
	return file, references, r.err
}

func (r *reader) device(e *element) *Device {
	kind, slots := r.need(e, "Type"), e.child("Slots")
	d := &Device{
		Product:            r.u32(kind.attr("ProductCode")),
		Revision:           r.u32(kind.attr("RevisionNo")),
		PDOGroup:           int(r.u16(kind.attr("ModulePdoGroup"))),
		DownloadModuleList: r.flag(slots.attr("DownloadModuleIdentList")) || r.flag(kind.attr("DownloadModuleList")),
		dictionary:         readDictionary(e),
	}
	d.Contents = r.contents(e, d.dictionary)
	// Only configuration tools use these octets, so a slip in them is no reason to refuse the file.
	if config, err := parseOctets(e.child("Eeprom", "ConfigData").value()); err == nil && len(config) > 0 {
		d.ConfigData = config
	}
	for _, sm := range e.all("Sm") {
		d.SyncManagers = append(d.SyncManagers, ecat.SyncManager{
			Use: ecat.Use(max(0, slices.Index(useNames[:], sm.text))), Start: r.u16(sm.attr("StartAddress")),
			Length: r.u16(sm.attr("DefaultSize")), Control: r.u8(sm.attr("ControlByte")),
		})
	}
	if coe := e.child("Mailbox", "CoE"); coe != nil {
		d.CoE = &CoE{r.flag(coe.attr("PdoAssign")), r.flag(coe.attr("PdoConfig")), r.flag(coe.attr("CompleteAccess"))}
	}
	for _, mode := range e.child("Dc").all("OpMode") {
		d.OpModes = append(d.OpModes, OpMode{
			Name: nameOf(mode), AssignActivate: r.u16(mode.child("AssignActivate")),
			Sync0: r.sync(mode, "Sync0"), Sync1: r.sync(mode, "Sync1"),
		})
	}
	for _, slot := range slots.all("Slot") {
		d.Slots = append(d.Slots, r.slot(slot, slots))
	}
	return d
}

func (r *reader) sync(mode *element, signal string) Sync {
	signed := func(e *element) int { return int(int32(r.u32(optional(e)))) }
	cycle := mode.child("CycleTime" + signal)
	return Sync{
		Cycle: time.Duration(signed(cycle)), Factor: signed(cycle.attr("Factor")),
		Shift: time.Duration(signed(mode.child("ShiftTime" + signal))),
	}
}

func (r *reader) slot(e, slots *element) Slot {
	step := func(name string) uint16 { return r.u16(cmp.Or(e.attr(name), slots.attr(name))) }
	slot := Slot{
		Name: nameOf(e), Group: int(r.u16(e.attr("SlotGroup"))),
		Min: int(r.u16(e.attr("MinInstances"))), Max: max(1, int(r.u16(e.attr("MaxInstances")))),
		PDOStep:   Step{step("SlotPdoIncrement"), step("SlotGroupPdoIncrement")},
		IndexStep: Step{step("SlotIndexIncrement"), step("SlotGroupIndexIncrement")},
	}
	for _, ident := range e.all("ModuleIdent") {
		slot.Idents = append(slot.Idents, r.u32(ident))
		if mark := ident.attr("Default").value(); mark != "" && mark != "0" && mark != "false" && slot.Default == 0 {
			slot.Default = r.u32(ident)
		}
	}
	for _, class := range e.all("ModuleClass") {
		slot.Classes = append(slot.Classes, class.child("Class").value())
	}
	return slot
}

func (r *reader) module(e *element) *Module {
	kind := r.need(e, "Type")
	if kind != nil && kind.attr("ModuleIdent") == nil {
		r.fail(kind, "a module's <Type> lacks ModuleIdent")
	}
	return &Module{
		Contents: r.contents(e, readDictionary(e)),
		Ident:    r.u32(kind.attr("ModuleIdent")),
		Class:    kind.attr("ModuleClass").value(),
		PDOGroup: int(r.u16(kind.attr("ModulePdoGroup"))),
		OpMode:   e.child("DcOpModeName").value(),
	}
}

func (r *reader) contents(e *element, objects dictionary) Contents {
	c := Contents{Type: oneLine(e.child("Type")), Name: nameOf(e)}
	for _, pdo := range e.all("RxPdo") {
		c.Outputs = append(c.Outputs, r.pdo(pdo))
	}
	for _, pdo := range e.all("TxPdo") {
		c.Inputs = append(c.Inputs, r.pdo(pdo))
	}
	for _, cmd := range e.child("Mailbox", "CoE").all("InitCmd") {
		c.InitCmds = append(c.InitCmds, r.initCmd(cmd))
	}
	setOf := map[uint16]int{}
	for _, mapping := range e.all("SafetyParaMapping") {
		if r.flag(mapping.attr("SRA_Parameter")) {
			c.SRA = true
			continue
		}
		connection := r.u16(mapping.attr("SafetyConnNumber"))
		set, seen := setOf[connection]
		if !seen {
			set, setOf[connection] = len(c.ParameterSets), len(c.ParameterSets)
			c.ParameterSets = append(c.ParameterSets, nil)
		}
		for _, entry := range r.pdo(mapping).Entries {
			c.ParameterSets[set] = append(c.ParameterSets[set], objects.complete(Parameter{Entry: entry}))
		}
	}
	return c
}

func (r *reader) index(parent *element) (uint16, Dependence) {
	e := r.need(parent, "Index")
	return r.u16(e), Dependence{r.flag(e.attr("DependOnSlot")), r.flag(e.attr("DependOnSlotGroup"))}
}

func (r *reader) pdo(e *element) PDO {
	pdo := PDO{Name: nameOf(e), SyncManager: Unassigned, OverwrittenByModule: r.flag(e.attr("OverwrittenByModule"))}
	pdo.Index, pdo.Moves = r.index(e)
	if sm := optional(e.attr("Sm")); sm != nil {
		pdo.SyncManager = int(r.u8(sm))
	}
	for _, item := range e.all("Entry") {
		bits := r.u32(r.need(item, "BitLen"))
		if bits > maxEntryBits {
			r.fail(item, "BitLen is %s, more than a device can hold", item.child("BitLen").value())
		}
		entry := Entry{
			Subindex: r.u8(optional(item.child("SubIndex"))), Bits: int(bits),
			Name: nameOf(item), DataType: item.child("DataType").value(),
		}
		entry.Index, entry.Moves = r.index(item)
		pdo.Entries = append(pdo.Entries, entry)
	}
	return pdo
}

func (r *reader) initCmd(e *element) InitCmd {
	cmd := InitCmd{
		Subindex: r.u8(e.child("SubIndex")), Data: r.octets(e.child("Data")), Comment: oneLine(e.child("Comment")),
		CompleteAccess: r.flag(e.attr("CompleteAccess")), OverwrittenByModule: r.flag(e.attr("OverwrittenByModule")),
	}
	cmd.Index, cmd.Moves = r.index(e)
	for _, transition := range e.all("Transition") {
		cmd.Transitions = append(cmd.Transitions, Transition(transition.text))
	}
	return cmd
}
