package discover

import (
	"regexp"
	"slices"

	"fsoetest/ecat/esi"
	"fsoetest/fsoe"
)

// Place is where an FSoE PDU lies in a device's outputs or inputs.
type Place struct {
	// Offset counts octets from the start of the device's outputs or inputs.
	Offset int
	// Data is the number of safe data octets.
	Data int
	// command is the PDU's first entry, and pdo the index of the PDO that holds it.
	command esi.Entry
	pdo     uint16
}

// mapped is an entry at its place in the process image.
type mapped struct {
	esi.Entry
	pdo uint16
	bit int
}

func flatten(pdos []esi.PDO) []mapped {
	var entries []mapped
	bit := 0
	for i, pdo := range pdos {
		if i > 0 && pdo.SyncManager != pdos[i-1].SyncManager {
			bit = (bit + 7) &^ 7
		}
		for _, entry := range pdo.Entries {
			entries = append(entries, mapped{entry, pdo.Index, bit})
			bit += entry.Bits
		}
	}
	return entries
}

var (
	commandName = regexp.MustCompile(`(?i)cmd|command`)
	framingName = regexp.MustCompile(`(?i)crc|conn(ection)?[ _.-]*id`)
)

// findPDUs goes by shape, since subindices differ between vendors and even between a device and its ESI.
func findPDUs(pdos []esi.PDO) []Place {
	var places []Place
	entries := flatten(pdos)
	for i := 0; i < len(entries); i++ {
		command := entries[i]
		if command.Bits != 8 || command.Index == 0 || command.bit%8 != 0 {
			continue
		}
		data, used := matchBlocks(entries[i+1:], func(e mapped) bool { return e.Index == command.Index })
		if used == 0 && commandName.MatchString(command.Name) {
			// Where the objects are laid out in a way of the vendor's own, an ESI's names still tell.
			data, used = matchBlocks(entries[i+1:], func(e mapped) bool { return framingName.MatchString(e.Name) })
		}
		if used > 0 {
			places = append(places, Place{command.bit / 8, data, command.Entry, command.pdo})
			i += used
		}
	}
	return places
}

// matchBlocks matches what follows a command: blocks of data, each with its
// CRC, and the connection id. It returns the data octets and the entries used, or zeros.
func matchBlocks(entries []mapped, isFraming func(mapped) bool) (data, used int) {
	pending := 0
	for i, entry := range entries {
		switch {
		case !isFraming(entry):
			if pending += entry.Bits; pending > 16 {
				return 0, 0
			}
		case entry.Bits != 16:
			return 0, 0
		case pending == 0 && fsoe.ValidLength(data):
			return data, i + 1
		case pending == 16 && data%2 == 0, pending == 8 && data == 0:
			data, pending = data+pending/8, 0
		default:
			return 0, 0
		}
	}
	return 0, 0
}

// channelOf returns the part of an index that the objects of one module share.
func channelOf(index uint16) uint16 { return index & 0x0FF0 }

// pair joins the PDUs of both directions: those of one channel first, and the rest in their order.
func pair(outputs, inputs []Place) []Connection {
	var connections []Connection
	for _, anyChannel := range []bool{false, true} {
		outputs = slices.DeleteFunc(outputs, func(out Place) bool {
			i := slices.IndexFunc(inputs, func(in Place) bool {
				return anyChannel || channelOf(in.command.Index) == channelOf(out.command.Index)
			})
			if i >= 0 {
				connections = append(connections, Connection{Outputs: out, Inputs: inputs[i], Role: roleOf(out, inputs[i])})
				inputs = slices.Delete(inputs, i, i+1)
			}
			return i >= 0
		})
	}
	slices.SortFunc(connections, func(a, b Connection) int { return a.Outputs.Offset - b.Outputs.Offset })
	return connections
}

var (
	masterName = regexp.MustCompile(`(?i)master`)
	slaveName  = regexp.MustCompile(`(?i)slave`)
)

// roleOf takes a device for a slave unless the names of both commands say otherwise: the shapes are the same.
func roleOf(out, in Place) fsoe.Role {
	if masterName.MatchString(in.command.Name) && slaveName.MatchString(out.command.Name) {
		return fsoe.Master
	}
	return fsoe.Slave
}
