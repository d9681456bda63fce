package ecat

import (
	"fmt"
	"slices"
)

// Identity says what a device is.
type Identity struct{ Vendor, Product, Revision, Serial uint32 }

func (i Identity) String() string {
	return fmt.Sprintf("vendor 0x%08X, product 0x%08X, revision 0x%08X", i.Vendor, i.Product, i.Revision)
}

// Entry is one object in a PDO. Index 0 is padding.
type Entry struct {
	Index    uint16
	Subindex uint8
	Bits     int
	// BitOffset counts from the start of the device's outputs or inputs. Mapping.Placed sets it.
	BitOffset int
	// Name is empty where the source has none.
	Name string
}

// PDO is a group of entries in the process data.
type PDO struct {
	Index uint16
	Name  string
	// SyncManager is the number of the sync manager that carries the PDO. A number that is not
	// for the PDO's direction stands for the first that is, so most callers can leave it 0.
	SyncManager int
	Entries     []Entry
}

// Mapping lists a device's PDOs in their order: outputs go to the device, inputs come from it.
type Mapping struct{ Outputs, Inputs []PDO }

// Placed returns a copy with every BitOffset set. Each sync manager starts on a whole octet.
func (m Mapping) Placed() Mapping { return Mapping{placed(m.Outputs), placed(m.Inputs)} }

// Lengths returns the octets of outputs and of inputs.
func (m Mapping) Lengths() (outputs, inputs int) {
	return place(m.Outputs, func(*Entry, int) {}), place(m.Inputs, func(*Entry, int) {})
}

func placed(pdos []PDO) []PDO {
	pdos = slices.Clone(pdos)
	for i := range pdos {
		pdos[i].Entries = slices.Clone(pdos[i].Entries)
	}
	place(pdos, func(e *Entry, bit int) { e.BitOffset = bit })
	return pdos
}

func place(pdos []PDO, visit func(e *Entry, bit int)) (octets int) {
	bit := 0
	for i, pdo := range pdos {
		if i > 0 && pdo.SyncManager != pdos[i-1].SyncManager {
			bit = (bit + 7) &^ 7
		}
		for j := range pdo.Entries {
			visit(&pdo.Entries[j], bit)
			bit += pdo.Entries[j].Bits
		}
	}
	return (bit + 7) / 8
}

// Use is what a sync manager or an FMMU is for.
type Use uint8

// The uses, numbered as in the SII's sync manager category. Out is towards the device.
const (
	Unused Use = iota
	MailboxOut
	MailboxIn
	Outputs
	Inputs
)

// SyncManager is a device's own description of one of its sync managers.
type SyncManager struct {
	Use   Use
	Start uint16
	// Length is a default; for process data the mapping decides.
	Length  uint16
	Control uint8
}
