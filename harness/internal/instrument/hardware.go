package instrument

import (
	"fmt"
	"io"
	"time"

	"go.bug.st/serial"

	"fsoetest/harness/benchfile"
	"fsoetest/internal/clock"
)

// usbFrame is the least delay that a USB adapter adds.
const usbFrame = time.Millisecond

// hardware opens what the instruments are wired to.
type hardware interface {
	// openSerial also returns how long the adapter may hold back what it has received.
	openSerial(name string, baud int) (port serialPort, latency time.Duration, err error)
	// watchGPIO returns the line's level, and calls changed for each edge until the watch is closed.
	watchGPIO(line benchfile.GPIO, changed func(gpioEdge)) (high bool, watch io.Closer, err error)
}

// serialPort is the part of serial.Port that is used. A Read that times out returns 0 and no error.
type serialPort interface {
	io.ReadWriteCloser
	ResetInputBuffer() error
	SetReadTimeout(time.Duration) error
	GetModemStatusBits() (*serial.ModemStatusBits, error)
}

type gpioEdge struct {
	high bool
	// age is how long ago the kernel saw the edge; number counts the edges from 1, or is 0 where the kernel does not.
	age    time.Duration
	number uint32
}

type realHardware struct{}

// openSerial leaves DTR and RTS alone: a pty has neither, and the system raises both on a real port.
func (realHardware) openSerial(name string, baud int) (serialPort, time.Duration, error) {
	latency := shortenLatency(name)
	port, err := serial.Open(name, &serial.Mode{BaudRate: baud})
	return port, latency, err
}

func (s *Set) followGPIO(p *probe) error {
	line := *p.source.GPIO
	var number uint32
	var previous clock.Time
	take := func(at clock.Time, high bool) {
		previous = max(previous, at)
		p.record(clock.Span{Earliest: previous, Latest: previous}, levelWord(high), levelWord(high != p.source.Invert))
	}
	began := s.env.Clock.Now()
	high, watch, err := s.hardware.watchGPIO(line, func(edge gpioEdge) {
		at := s.env.Clock.Now().Add(-edge.age)
		s.mu.Lock()
		defer s.mu.Unlock()
		if edge.number > number+1 {
			p.trace.noteBlind(clock.Span{Earliest: previous, Latest: at})
			p.trouble = trouble{at, "the GPIO line changes so fast that edges were dropped; smooth the sensor's signal with a capacitor"}
		}
		number = edge.number
		take(at, edge.high)
	})
	if err != nil {
		return fmt.Errorf("cannot watch line %d of %s: %w; check the names with gpioinfo, that no other program has the line, and the rights on the chip in /dev", line.Line, line.Chip, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.lag = hostDelay; !p.current {
		take(began, high)
	}
	s.workers.Go(func() {
		<-s.closing.Done()
		_ = watch.Close() // The line was only read, so nothing is lost.
	})
	return nil
}
