package harness

import (
	"time"

	"fsoetest/harness/internal/transport"
)

// Resolution returns how far the bounds of a time between two of the device's
// PDUs lie apart while the bus runs evenly. Wider ones come from a stall.
func (b *Bench) Resolution() time.Duration {
	cycles := time.Duration(3)
	if _, follows := b.transport.(transport.Follower); follows {
		cycles = 7 // each of the three events is known only to two of the controller's cycles
	}
	return cycles*b.line.Period + time.Millisecond
}
