// Package ethercat holds the two EtherCAT links: on one we are the MainDevice, on the other a SubDevice.
package ethercat

import (
	"slices"

	"fsoetest/ecat"
	"fsoetest/ecat/nic"
	"fsoetest/harness/benchfile"
	"fsoetest/harness/discover"
	"fsoetest/reports"
)

// wireFor returns given, or else opens the bench's interface.
func wireFor(cfg *benchfile.Config, given ecat.Wire) (ecat.Wire, error) {
	if given != nil {
		return given, nil
	}
	return discover.OpenInterface(cfg.Link.Interface, cfg.Link.AllowDefaultRoute)
}

// found holds a link's facts as they were when it came up. Later, the cycle's thread has the link to itself.
type found struct{ device, bench []reports.Fact }

func (f found) Facts() (device, bench []reports.Fact) {
	return slices.Clone(f.device), slices.Clone(f.bench)
}

func wireFacts(cfg *benchfile.Config, wire ecat.Wire) []reports.Fact {
	adapter, isReal := wire.(*nic.NIC)
	if !isReal {
		return []reports.Fact{{Label: "Interface", Value: "none: an emulated segment"}}
	}
	source := "the program"
	if sent, received := adapter.Timestamped(); sent && received {
		source = "the kernel"
	} else if received {
		source = "the kernel on receiving, the program on sending"
	}
	return []reports.Fact{{Label: "Interface", Value: cfg.Link.Interface}, {Label: "Frames timed by", Value: source}}
}
