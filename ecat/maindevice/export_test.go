package maindevice

var (
	ErrGone           = errGone
	ErrWorkingCounter = errWorkingCounter
	ErrChanged        = errChanged
	ErrNoCoE          = errNoCoE
)

func (b *Bus) Stats() stats { return b.port.stats }

func (e *StateError) Fell() bool { return e.fell }
