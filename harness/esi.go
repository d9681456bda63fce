package harness

import (
	"fsoetest/harness/benchfile"
	"fsoetest/harness/internal/ethercat"
)

// SubDeviceESI returns the ESI file of the SubDevice that a bench shows on the
// ethercat-subdevice link, for the controller's configuration tool.
func SubDeviceESI(config *benchfile.Config) ([]byte, error) { return ethercat.SubDeviceESI(config) }
