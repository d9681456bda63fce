// Package discover finds the FSoE connections of EtherCAT devices, on a bus or in ESI files.
package discover

import (
	"encoding/binary"
	"slices"
	"time"

	"fsoetest/ecat/esi"
	"fsoetest/fsoe"
)

// Connection is one FSoE connection of a device.
type Connection struct {
	// Name is that of the module which holds the connection, or of the device.
	Name string
	// Role is what the device is in this connection.
	Role            fsoe.Role
	Outputs, Inputs Place
	// Address and the default and limits of the watchdog are zero where they are not known.
	Address                            uint16
	Watchdog, WatchdogMin, WatchdogMax time.Duration
	// Parameters is nil where nothing describes the application parameters.
	Parameters *Parameters

	// info is the index of the object that holds the communication parameters, or 0.
	info uint16
}

// DataLen returns the octets of safe data in the PDUs that sender sends.
func (c Connection) DataLen(sender fsoe.Role) int {
	if sender == c.Role {
		return c.Inputs.Data
	}
	return c.Outputs.Data
}

// Parameters are the application parameters of a connection.
type Parameters struct {
	Fields []esi.Parameter
	// SRA is set where one field is the checksum of further parameters, which the vendor's tool downloads.
	SRA bool
}

// Octets packs the defaults, lowest bit first. A field without one is zero.
func (p *Parameters) Octets() []byte {
	octets, at := []byte{}, 0
	for _, field := range p.Fields {
		for bit := range field.Bits {
			if at%8 == 0 {
				octets = append(octets, 0)
			}
			if bit/8 < len(field.Default) {
				octets[at/8] |= field.Default[bit/8] >> (bit % 8) & 1 << (at % 8)
			}
			at++
		}
	}
	return octets
}

// The fields with which every parameter set begins, and which hold 16 bits each.
const (
	fieldCommLength = iota
	fieldWatchdog
	fieldAppLength
	headerFields
)

// setParameters takes a whole parameter set apart. It ignores one that no handshake can carry.
func (c *Connection) setParameters(set []esi.Parameter, sra bool) {
	const maxBits = 8 * 0xFFFF
	if len(set) < headerFields || slices.ContainsFunc(set[:headerFields], func(p esi.Parameter) bool { return p.Bits != 16 }) {
		return
	}
	bits := 0
	for _, field := range set[headerFields:] {
		if bits += field.Bits; bits > maxBits {
			return
		}
	}
	millis := func(octets []byte) time.Duration { return time.Duration(word(octets)) * time.Millisecond }
	watchdog := set[fieldWatchdog]
	c.info = watchdog.Index
	c.Watchdog, c.WatchdogMin, c.WatchdogMax = millis(watchdog.Default), millis(watchdog.Min), millis(watchdog.Max)
	c.Parameters = &Parameters{Fields: slices.Clone(set[headerFields:]), SRA: sra}
}

// word reads a little-endian number from however many octets there are.
func word(octets []byte) uint16 {
	return binary.LittleEndian.Uint16(append(slices.Clone(octets), 0, 0))
}

// connectionsIn finds the connections in a mapping, and adds what the parts of an ESI say about them.
func connectionsIn(name string, outputs, inputs []esi.PDO, parts []esi.Part) []Connection {
	connections := pair(findPDUs(outputs), findPDUs(inputs))
	taken := make([]int, len(parts))
	for i := range connections {
		c := &connections[i]
		c.Name = name
		owner := ownerOf(c.Outputs, parts)
		if owner < 0 {
			continue
		}
		part := parts[owner]
		if part.Module != nil && len(connections) > 1 {
			c.Name = name + ", " + part.Type
		}
		if taken[owner] < len(part.ParameterSets) {
			c.setParameters(part.ParameterSets[taken[owner]], part.SRA)
		}
		taken[owner]++
	}
	return connections
}

// ownerOf returns the index of the part that describes a PDU, or -1. A module goes before its device.
func ownerOf(pdu Place, parts []esi.Part) int {
	owner := -1
	for i, part := range parts {
		holds := slices.ContainsFunc(flatten(part.Outputs), func(e mapped) bool { return e.Index == pdu.command.Index })
		if holds && (owner < 0 || parts[owner].Module == nil) {
			owner = i
		}
	}
	return owner
}
