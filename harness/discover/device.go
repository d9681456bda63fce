package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fsoetest/ecat"
	"fsoetest/ecat/esi"
	"fsoetest/ecat/maindevice"
)

// Device is a device on the bus, with what it and its ESI tell.
type Device struct {
	*maindevice.Device
	Name    string
	Modules []uint32
	Mapping ecat.Mapping
	// ESI is the file that describes the device. If one was asked for and none does, Undescribed says so.
	ESI         string
	Undescribed error
	Connections []Connection
	// Notes tell of what could not be read or did not fit.
	Notes []string

	entry *esi.Device
	parts []esi.Part
	// modulesGiven is set where Modules are not the detected ones, and mute once the mailbox has failed.
	modulesGiven, mute bool
}

const noteUnassigned = "its safety PDOs are not assigned at present; they are shown as its ESI has them"

// Inspect learns a device's mapping and its FSoE connections. It goes no higher than
// PRE-OP, and writes nothing but, where a device shows no mapping without it, the
// list of modules. esiPath may be empty, and modules nil for those that are detected.
func Inspect(ctx context.Context, device *maindevice.Device, esiPath string, modules []uint32) (*Device, error) {
	d := &Device{Device: device, Modules: modules, modulesGiven: modules != nil, Notes: slices.Clone(device.SII.Damage)}
	d.Name = cmp.Or(device.SII.Order, device.SII.Name, fmt.Sprintf("Product 0x%08X", device.SII.Identity.Product))
	if device.SII.Identity == (ecat.Identity{}) && len(d.Notes) > 0 {
		// Nothing is known of it, and it would refuse PRE-OP with a code that blames its EEPROM's content.
		d.Notes = nil
		return d, fmt.Errorf("%v: %s", d, strings.Join(device.SII.Damage, "; "))
	}
	if modules == nil {
		var err error
		if d.Modules, err = device.DetectedModules(ctx); err != nil {
			return d, err
		}
	}
	detected := d.Modules
	if err := d.describe(esiPath); err != nil {
		return d, err
	}
	config := d.describedConfig()
	mapping, err := device.Mapping(ctx, config)
	if err != nil {
		return d, err
	}
	if d.adopt(mapping); len(d.Connections) == 0 && len(d.Modules) > 0 && (len(detected) > 0 || d.modulesGiven) {
		config.Modules = d.Modules
		if mapping, err = device.Mapping(ctx, config); err != nil {
			return d, err
		}
		d.adopt(mapping)
	}
	if len(d.Connections) == 0 {
		outputs, inputs := assignment(d.parts)
		if d.Connections = connectionsIn(d.Name, outputs, inputs, d.parts); len(d.Connections) > 0 {
			d.Notes = append(d.Notes, noteUnassigned)
		}
	}
	return d, nil
}

// describe looks the device up, unless its EEPROM already tells that it is plain.
func (d *Device) describe(esiPath string) error {
	own := d.SII.Mapping
	hasData := slices.ContainsFunc(d.SII.SyncManagers, func(m ecat.SyncManager) bool { return m.Start != 0 })
	plain := !d.SII.Mailbox.CoE && len(findPDUs(d.named(own.Outputs))) == 0 && (!hasData || len(own.Outputs)+len(own.Inputs) > 0)
	if esiPath == "" || plain {
		return nil
	}
	id := d.SII.Identity
	file, entry, err := esi.Find(esiPath, id.Vendor, id.Product, id.Revision)
	if errors.Is(err, esi.ErrNotDescribed) {
		d.Undescribed = err
		return nil
	}
	if err != nil {
		return ESIError{err}
	}
	d.ESI, d.entry = file.Path, entry
	if entry.Revision != id.Revision {
		d.Notes = append(d.Notes, fmt.Sprintf("its ESI has no entry for revision 0x%08X; the one for 0x%08X is used", id.Revision, entry.Revision))
	}
	if len(d.Modules) == 0 && !d.modulesGiven {
		d.Modules, d.modulesGiven = entry.DefaultModules(), entry.DownloadModuleList
	}
	if d.parts, err = file.Configure(entry, d.Modules); err != nil {
		d.Notes = append(d.Notes, err.Error())
	}
	return nil
}

// ESIError is a mistake in an ESI file rather than trouble with a device.
type ESIError struct{ error }

func (e ESIError) Unwrap() error { return e.error }

// Confined reports whether an error of Inspect concerns that one device, so that the others can still be read.
func Confined(err error) bool {
	_, badFile := errors.AsType[ESIError](err)
	return !badFile && !errors.Is(err, maindevice.ErrSilent) && !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded)
}

// adopt makes mapping the device's, and finds the connections in it.
func (d *Device) adopt(mapping ecat.Mapping) {
	d.Mapping = mapping
	d.Connections = connectionsIn(d.Name, d.named(mapping.Outputs), d.named(mapping.Inputs), d.parts)
}

// named gives PDOs from the bus the names that the ESI or the EEPROM has for their entries.
func (d *Device) named(pdos []ecat.PDO) []esi.PDO {
	type object struct {
		index    uint16
		subindex uint8
	}
	names := map[object]string{}
	described := slices.Concat(d.SII.Mapping.Outputs, d.SII.Mapping.Inputs)
	for _, part := range d.parts {
		described = slices.Concat(described, esi.OnBus(part.Outputs), esi.OnBus(part.Inputs))
	}
	for _, pdo := range described {
		for _, e := range pdo.Entries {
			if e.Index != 0 {
				names[object{e.Index, e.Subindex}] = e.Name
			}
		}
	}
	list := make([]esi.PDO, len(pdos))
	for i, pdo := range pdos {
		list[i] = esi.PDO{Index: pdo.Index, SyncManager: pdo.SyncManager}
		for _, e := range pdo.Entries {
			list[i].Entries = append(list[i].Entries, esi.Entry{Index: e.Index, Subindex: e.Subindex, Bits: e.Bits, Name: names[object{e.Index, e.Subindex}]})
		}
	}
	return list
}
