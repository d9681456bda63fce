package discover

import (
	"context"
	"errors"
	"fmt"

	"fsoetest/ecat"
	"fsoetest/ecat/esi"
	"fsoetest/fsoe"
)

// Objects of ETG.5001 and, for drives, ETG.6100.
const (
	objectDeviceType       = 0x1000
	objectIdentity         = 0x1018
	objectParameterMapping = 0x1E00
	objectModuleInfo       = 0x9001
	objectDriveInfo        = 0xE901
	objectDetectedModules  = 0xF050
	objectSafeAddress      = 0xF980

	infoAddress, infoAppLength = 2, 8

	// profileLogic, in the upper half of the device type, marks a logic terminal.
	profileLogic = 6900
)

// upload reads an object that a device need not have, and returns nil where it has not.
func (d *Device) upload(ctx context.Context, index uint16, subindex uint8) []byte {
	if d.mute || !d.SII.Mailbox.CoE || index == 0 {
		return nil
	}
	data, err := d.Upload(ctx, index, subindex)
	if _, refused := errors.AsType[ecat.Abort](err); err != nil && !refused {
		d.mute, d.Notes = true, append(d.Notes, err.Error())
	}
	if err != nil {
		return nil
	}
	return data
}

// info returns a field of the connection's communication parameters, or 0.
func (d *Device) info(ctx context.Context, c *Connection, subindex uint8) uint16 {
	indices := []uint16{c.info}
	if c.info == 0 {
		indices = []uint16{objectModuleInfo + channelOf(c.Outputs.command.Index)}
		if len(d.Connections) == 1 {
			indices = append(indices, objectDriveInfo)
		}
	}
	for _, index := range indices {
		if value := word(d.upload(ctx, index, subindex)); value != 0 {
			return value
		}
	}
	return 0
}

// ReadAddresses asks the device for its role and its FSoE addresses.
func (d *Device) ReadAddresses(ctx context.Context) {
	if len(d.Connections) == 0 {
		return
	}
	kind := d.upload(ctx, objectDeviceType, 0)
	for i := range d.Connections {
		c := &d.Connections[i]
		if len(kind) == 4 && word(kind[2:]) == profileLogic {
			c.Role = fsoe.Master
		}
		// The device's own address is what its switches say, but cannot be that of several connections.
		if len(d.Connections) == 1 && c.Role == fsoe.Slave {
			c.Address = word(d.upload(ctx, objectSafeAddress, 1))
		}
		if c.Address == 0 {
			c.Address = d.info(ctx, c, infoAddress)
		}
	}
}

// ReadParameters completes the application parameters with what the device tells.
func (d *Device) ReadParameters(ctx context.Context) {
	for i := range d.Connections {
		c := &d.Connections[i]
		if c.Role != fsoe.Slave {
			continue
		}
		// Zero may only mean that no master has connected yet.
		length := int(d.info(ctx, c, infoAppLength))
		if c.Parameters != nil && length != 0 && length != len(c.Parameters.Octets()) {
			d.Notes = append(d.Notes, fmt.Sprintf("it reports %d octets of application parameters, and its ESI %d; the ESI's are not used", length, len(c.Parameters.Octets())))
			c.Parameters = nil
		}
		if c.Parameters == nil {
			c.setParameters(d.readParameterSet(ctx, c), false)
		}
		if c.Parameters == nil && length != 0 {
			c.Parameters = &Parameters{Fields: []esi.Parameter{{Entry: esi.Entry{Bits: 8 * length, Name: "All of them"}}}}
		}
		if c.Parameters != nil {
			d.readValues(ctx, c)
		}
	}
}

// readParameterSet reads the layout of the parameters, which some devices publish like that of a PDO.
func (d *Device) readParameterSet(ctx context.Context, c *Connection) []esi.Parameter {
	const slotPart = 0xFF
	index := objectParameterMapping + c.Outputs.pdo&slotPart
	if word(d.upload(ctx, index, 0)) == 0 {
		return nil
	}
	mapping, err := d.PDO(ctx, index)
	if err != nil {
		return nil
	}
	var set []esi.Parameter
	for i, e := range mapping.Entries {
		set = append(set, esi.Parameter{Entry: esi.Entry{Index: e.Index, Subindex: e.Subindex, Bits: e.Bits}})
		if i == fieldWatchdog {
			set[i].Default = d.upload(ctx, e.Index, e.Subindex)
		}
	}
	return set
}

// readValues asks for the fields that have no default, and for those that only this very device can know.
func (d *Device) readValues(ctx context.Context, c *Connection) {
	for i := range c.Parameters.Fields {
		field := &c.Parameters.Fields[i]
		if field.Default == nil || field.Index == objectIdentity || field.Index == objectDetectedModules || field.Index == c.info {
			if value := d.upload(ctx, field.Index, field.Subindex); len(value) > 0 {
				field.Default = value
			}
		}
	}
}
