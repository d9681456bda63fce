package esi

import "fsoetest/ecat"

var useNames = [...]string{ecat.MailboxOut: "MBoxOut", ecat.MailboxIn: "MBoxIn", ecat.Outputs: "Outputs", ecat.Inputs: "Inputs"}

// OnBus returns PDOs in the form that both ends of a segment take.
func OnBus(pdos []PDO) []ecat.PDO {
	var list []ecat.PDO
	for _, pdo := range pdos {
		plain := ecat.PDO{Index: pdo.Index, Name: pdo.Name, SyncManager: max(pdo.SyncManager, 0)}
		for _, e := range pdo.Entries {
			plain.Entries = append(plain.Entries, ecat.Entry{Index: e.Index, Subindex: e.Subindex, Bits: e.Bits, Name: e.Name})
		}
		list = append(list, plain)
	}
	return list
}
