package esi

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
)

// groupType is the one group under which configuration tools list our devices.
const groupType = "Devices"

// Marshal returns f as an ESI file in UTF-8. PDOs are written as fixed.
func (f *File) Marshal() []byte {
	devices, modules := node("Devices"), node("Modules")
	for _, d := range f.Devices {
		devices.add(d.element())
	}
	for _, m := range f.Modules {
		modules.add(m.element())
	}
	group := node("Group", leaf("Type", groupType), leaf("Name", f.VendorName))
	root := node("EtherCATInfo",
		node("Vendor", leaf("Id", hex32(f.Vendor)), leaf("Name", f.VendorName)),
		node("Descriptions", node("Groups", group), devices, modules.unlessEmpty()),
	).with("Version", "1.6")
	out := bytes.NewBufferString(xml.Header)
	root.write(out, 0)
	return out.Bytes()
}

func (d *Device) element() *element {
	kind := leaf("Type", d.Type).with("ProductCode", hex32(d.Product)).with("RevisionNo", hex32(d.Revision))
	e := node("Device", kind.with("ModulePdoGroup", d.PDOGroup), leaf("Name", d.Name), leaf("GroupType", groupType))
	e.with("Physics", "YY")
	e.add(leaf("Fmmu", "Outputs"), leaf("Fmmu", "Inputs"), leaf("Fmmu", "MBoxState"))
	for _, sm := range d.SyncManagers {
		e.add(leaf("Sm", useNames[sm.Use]).with("DefaultSize", sm.Length).with("StartAddress", hex16(sm.Start)).
			with("ControlByte", fmt.Sprintf("#x%02X", sm.Control)).with("Enable", 1))
	}
	e.add(d.pdoElements()...)
	if d.CoE != nil {
		coe := d.coeElement().with("PdoAssign", d.CoE.PDOAssign).with("PdoConfig", d.CoE.PDOConfig)
		e.add(node("Mailbox", coe.with("CompleteAccess", d.CoE.CompleteAccess)).with("DataLinkLayer", true))
	}
	clocks, slots := node("Dc"), node("Slots").with("DownloadModuleIdentList", d.DownloadModuleList)
	for _, mode := range d.OpModes {
		clocks.add(mode.element())
	}
	for _, slot := range d.Slots {
		slots.add(slot.element())
	}
	e.add(clocks.unlessEmpty(), slots.unlessEmpty())
	if d.ConfigData != nil {
		const eepromSize = 2048
		e.add(node("Eeprom", leaf("ByteSize", eepromSize), leaf("ConfigData", hexOctets(d.ConfigData))))
	}
	return e
}

func (m OpMode) element() *element {
	e := node("OpMode", leaf("Name", m.Name), leaf("AssignActivate", hex16(m.AssignActivate)))
	for i, signal := range []Sync{m.Sync0, m.Sync1} {
		if signal != (Sync{}) {
			e.add(leaf(fmt.Sprint("CycleTimeSync", i), signal.Cycle.Nanoseconds()).with("Factor", signal.Factor),
				leaf(fmt.Sprint("ShiftTimeSync", i), signal.Shift.Nanoseconds()))
		}
	}
	return e
}

func (s Slot) element() *element {
	e := node("Slot", leaf("Name", s.Name)).with("MinInstances", s.Min).with("MaxInstances", s.Max).
		with("SlotPdoIncrement", s.PDOStep.Slot).with("SlotIndexIncrement", s.IndexStep.Slot)
	if s.Group != 0 {
		e.with("SlotGroup", s.Group).
			with("SlotGroupPdoIncrement", s.PDOStep.SlotGroup).with("SlotGroupIndexIncrement", s.IndexStep.SlotGroup)
	}
	for _, ident := range s.Idents {
		e.add(leaf("ModuleIdent", hex32(ident)).flagged("Default", ident == s.Default))
	}
	for _, class := range s.Classes {
		e.add(node("ModuleClass", leaf("Class", class)))
	}
	return e
}

func (m *Module) element() *element {
	kind := leaf("Type", m.Type).with("ModuleIdent", hex32(m.Ident)).with("ModulePdoGroup", m.PDOGroup)
	if m.Class != "" {
		kind.with("ModuleClass", m.Class)
	}
	e := node("Module", kind, leaf("Name", m.Name)).add(m.pdoElements()...)
	for connection, set := range m.ParameterSets {
		const firstMapping = 0x1E00
		mapping := PDO{Index: firstMapping + uint16(connection), Name: "Safety parameters", SyncManager: Unassigned}
		for _, p := range set {
			mapping.Entries = append(mapping.Entries, p.Entry)
		}
		written := mapping.element("SafetyParaMapping")
		if len(m.ParameterSets) > 1 {
			written.with("SafetyConnNumber", connection)
		}
		e.add(written)
	}
	e.add(node("Mailbox", m.coeElement().unlessEmpty()).unlessEmpty())
	if parameters := slices.Concat(m.ParameterSets...); len(parameters) > 0 {
		e.add(node("Profile", dictionaryElement(parameters)))
	}
	if m.OpMode != "" {
		e.add(leaf("DcOpModeName", m.OpMode))
	}
	return e
}

func (c Contents) pdoElements() []*element {
	var list []*element
	for _, pdo := range c.Outputs {
		list = append(list, pdo.element("RxPdo"))
	}
	for _, pdo := range c.Inputs {
		list = append(list, pdo.element("TxPdo"))
	}
	return list
}

func (p PDO) element(name string) *element {
	e := node(name, indexElement(p.Index, p.Moves), leaf("Name", p.Name)).flagged("Fixed", true)
	if p.SyncManager != Unassigned {
		e.with("Sm", p.SyncManager)
	}
	for _, entry := range p.Entries {
		item := node("Entry", indexElement(entry.Index, entry.Moves), leaf("SubIndex", entry.Subindex), leaf("BitLen", entry.Bits))
		if entry.Index != 0 {
			item.add(leaf("Name", entry.Name), leaf("DataType", entry.DataType))
		}
		e.add(item)
	}
	return e.flagged("OverwrittenByModule", p.OverwrittenByModule)
}

func (c Contents) coeElement() *element {
	coe := node("CoE")
	for _, cmd := range c.InitCmds {
		e := node("InitCmd").flagged("CompleteAccess", cmd.CompleteAccess).flagged("OverwrittenByModule", cmd.OverwrittenByModule)
		for _, transition := range cmd.Transitions {
			e.add(leaf("Transition", transition))
		}
		coe.add(e.add(indexElement(cmd.Index, cmd.Moves), leaf("SubIndex", cmd.Subindex),
			leaf("Data", hexOctets(cmd.Data)), leaf("Comment", cmd.Comment)))
	}
	return coe
}

// dictionaryElement describes the parameters' objects as records, to carry their values.
func dictionaryElement(parameters []Parameter) *element {
	parameters = slices.DeleteFunc(parameters, func(p Parameter) bool { return p.Index == 0 })
	slices.SortStableFunc(parameters, func(a, b Parameter) int {
		return (int(a.Index)-int(b.Index))<<8 + int(a.Subindex) - int(b.Subindex)
	})
	types, objects, declared := node("DataTypes"), node("Objects"), map[string]bool{}
	for len(parameters) > 0 {
		const countBits = 16 // subindex 0 and its padding
		first, bits, members, values := parameters[0], countBits, node(""), node("Info")
		for ; len(parameters) > 0 && parameters[0].Index == first.Index; parameters = parameters[1:] {
			p := parameters[0]
			if !declared[p.DataType] {
				declared[p.DataType] = true
				types.add(node("DataType", leaf("Name", p.DataType), leaf("BitSize", p.Bits)))
			}
			members.add(node("SubItem", leaf("SubIdx", p.Subindex), leaf("Name", p.Name),
				leaf("Type", p.DataType), leaf("BitSize", p.Bits), leaf("BitOffs", bits)))
			values.add(node("SubItem", leaf("Name", p.Name),
				node("Info", octetsElement("MinData", p.Min), octetsElement("MaxData", p.Max), octetsElement("DefaultData", p.Default))))
			bits += p.Bits
		}
		record := fmt.Sprintf("DT%04X", first.Index)
		types.add(node("DataType", leaf("Name", record), leaf("BitSize", bits)).add(members.children...))
		objects.add(node("Object", indexElement(first.Index, first.Moves), leaf("Name", "Safety parameters"),
			leaf("Type", record), leaf("BitSize", bits), values))
	}
	return node("Dictionary", types, objects)
}

func indexElement(index uint16, moves Dependence) *element {
	return leaf("Index", hex16(index)).flagged("DependOnSlot", moves.OnSlot).flagged("DependOnSlotGroup", moves.OnSlotGroup)
}

func octetsElement(name string, data []byte) *element {
	if data == nil {
		return nil
	}
	return leaf(name, hexOctets(data))
}

func hex16(n uint16) string        { return fmt.Sprintf("#x%04X", n) }
func hex32(n uint32) string        { return fmt.Sprintf("#x%08X", n) }
func hexOctets(data []byte) string { return fmt.Sprintf("%X", data) }

func node(name string, children ...*element) *element { return (&element{name: name}).add(children...) }

func leaf(name string, value any) *element { return &element{name: name, text: fmt.Sprint(value)} }

// add appends those children that are not nil.
func (e *element) add(children ...*element) *element {
	for _, child := range children {
		if child != nil {
			e.children = append(e.children, child)
		}
	}
	return e
}

func (e *element) with(name string, value any) *element {
	e.attrs = append(e.attrs, xml.Attr{Name: xml.Name{Local: name}, Value: fmt.Sprint(value)})
	return e
}

func (e *element) flagged(name string, set bool) *element {
	if set {
		e.with(name, 1)
	}
	return e
}

func (e *element) unlessEmpty() *element {
	if len(e.children) == 0 {
		return nil
	}
	return e
}

func (e *element) write(out *bytes.Buffer, depth int) {
	escape := func(text string) { _ = xml.EscapeText(out, []byte(text)) } // a Buffer does not fail
	indent := strings.Repeat("  ", depth)
	out.WriteString(indent + "<" + e.name)
	for _, attr := range e.attrs {
		out.WriteString(" " + attr.Name.Local + `="`)
		escape(attr.Value)
		out.WriteByte('"')
	}
	out.WriteByte('>')
	escape(e.text)
	if len(e.children) > 0 {
		out.WriteByte('\n')
		for _, child := range e.children {
			child.write(out, depth+1)
		}
		out.WriteString(indent)
	}
	out.WriteString("</" + e.name + ">\n")
}
