package ecat

import (
	"errors"

	"fsoetest/internal/clock"
)

// ErrTimeout reports that no frame arrived before the deadline.
var ErrTimeout = errors.New("no frame arrived in time")

// Wire carries Ethernet frames. One goroutine at a time uses it.
// Send and Receive allocate nothing while they succeed or time out.
type Wire interface {
	// Send sends a frame, which left no earlier than the time returned.
	Send(frame []byte) (clock.Time, error)
	// Receive waits for a frame from the far end, which arrived no later than the time
	// returned. A frame that is already waiting is returned even after the deadline.
	Receive(buffer []byte, deadline clock.Time) (length int, at clock.Time, err error)
	// Restore makes the wire usable if that is possible now, for instance after its adapter
	// was plugged in again. Otherwise it says what is wrong and the remedy. It does not wait.
	Restore() error
	Close() error
}
