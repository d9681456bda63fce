package ecat_test

import (
	"testing"

	"fsoetest/ecat"
)

func TestEachSyncManagerStartsOnAnOctet(t *testing.T) {
	bits := func(manager, n int) ecat.PDO { return ecat.PDO{SyncManager: manager, Entries: []ecat.Entry{{Bits: n}}} }
	mapping := ecat.Mapping{Outputs: []ecat.PDO{bits(0, 3), bits(0, 2), bits(1, 9)}}
	for i, want := range []int{0, 3, 8} {
		if got := mapping.Placed().Outputs[i].Entries[0].BitOffset; got != want {
			t.Errorf("PDO %d is at bit %d, want %d", i, got, want)
		}
	}
	if outputs, inputs := mapping.Lengths(); outputs != 3 || inputs != 0 || mapping.Outputs[2].Entries[0].BitOffset != 0 {
		t.Errorf("lengths %d and %d of %+v", outputs, inputs, mapping)
	}
}
