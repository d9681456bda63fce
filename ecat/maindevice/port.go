package maindevice

import (
	"errors"
	"time"

	"fsoetest/ecat"
	"fsoetest/internal/clock"
)

const (
	// leastTimeout is what a lost frame costs on a quick bus.
	leastTimeout = 3 * time.Millisecond
	// indexRest is how long the index of an unanswered frame stays out of use.
	indexRest = time.Second
	// maxBacklog bounds how many frames are read after a deadline, so that a flood cannot hold us.
	maxBacklog = 1024
	indices    = 256
)

// stats counts frames since the scan began.
type stats struct {
	Sent int
	// Lost frames were not back in time. Late ones are those that came back after that.
	Lost, Late int
	// Stray frames answered nothing of ours: duplicates, or another MainDevice's.
	Stray int
}

// flight is a frame and, once it is back, its reply.
type flight struct {
	builder        ecat.Builder
	asked, answers []ecat.Datagram
	request, reply []byte
	buffer         [ecat.MaxFrame]byte
	sent, received clock.Time
	pending        bool
}

func (f *flight) reset() {
	f.builder.Reset()
	f.asked = f.asked[:0]
}

func (f *flight) add(command ecat.Command, address uint32, length int) bool {
	d, ok := f.builder.Add(command, address, length)
	if ok {
		f.asked, f.request = append(f.asked, d), f.builder.Bytes()
	}
	return ok
}

// take keeps raw if it is the reply.
func (f *flight) take(raw []byte) bool {
	f.reply, f.answers = f.buffer[:copy(f.buffer[:], raw)], f.answers[:0]
	frame, _ := ecat.ParseFrame(f.reply) // without datagrams if it is broken
	for got := range frame.Datagrams() {
		if len(f.answers) == len(f.asked) || !answers(got, f.asked[len(f.answers)]) {
			return false
		}
		f.answers = append(f.answers, got)
	}
	return len(f.answers) == len(f.asked)
}

func answers(got, asked ecat.Datagram) bool {
	return got.Command() == asked.Command() && got.Index() == asked.Index() &&
		got.Offset() == asked.Offset() && len(got.Data()) == len(asked.Data())
}

// port pairs the frames on a wire with their replies.
type port struct {
	wire  ecat.Wire
	clock clock.Clock
	stats stats
	// serial's lower octet is the index of a frame's first datagram, and its upper that of the
	// others, so that a duplicate is known for what it is even after the index has come round.
	serial  uint16
	slots   [indices]slot
	slowest time.Duration // of the recent round trips
	buffer  [ecat.MaxFrame]byte
}

type slot struct {
	flight    *flight
	sent      clock.Time
	restUntil clock.Time
	overdue   bool
}

// timeout returns how long to wait for a reply. Losses do not lengthen it, but late replies do.
func (p *port) timeout(limit time.Duration) time.Duration {
	return min(max(leastTimeout, 2*p.slowest), limit)
}

func (p *port) learn(roundTrip time.Duration) { p.slowest = max(roundTrip, p.slowest-p.slowest/8) }

func (p *port) launch(f *flight) (err error) {
	p.abandon(f)
	index := p.freeIndex()
	for _, d := range f.asked[1:] {
		d.SetIndex(uint8(p.serial >> 8))
	}
	f.asked[0].SetIndex(index)
	if f.sent, err = p.wire.Send(f.request); err != nil {
		return err
	}
	f.pending, p.slots[index] = true, slot{flight: f, sent: f.sent}
	p.stats.Sent++
	return nil
}

// freeIndex returns the next index that is not resting, or else the one that has rested longest.
func (p *port) freeIndex() uint8 {
	var now clock.Time
	best := -1
	for range indices {
		p.serial++
		s := &p.slots[uint8(p.serial)]
		if s.flight != nil {
			continue
		}
		if s.restUntil != 0 && now == 0 {
			now = p.clock.Now()
		}
		if s.restUntil <= now {
			return uint8(p.serial)
		}
		if best < 0 || s.restUntil < p.slots[best].restUntil {
			best = int(uint8(p.serial))
		}
	}
	p.serial += indices
	return uint8(best)
}

// abandon stops waiting for a frame.
func (p *port) abandon(f *flight) *slot {
	if !f.pending {
		return nil
	}
	s := &p.slots[f.asked[0].Index()]
	f.pending, s.flight, s.restUntil = false, nil, f.sent.Add(indexRest)
	return s
}

// giveUp counts a frame as lost, unless it is back.
func (p *port) giveUp(f *flight) (lost bool) {
	s := p.abandon(f)
	if s != nil {
		s.overdue = true
		p.stats.Lost++
	}
	return s != nil
}

// await takes in frames until f is back or the deadline has passed. With no f it waits for the deadline.
func (p *port) await(f *flight, deadline clock.Time) error {
	for backlog := 0; (f == nil || f.pending) && backlog < maxBacklog; {
		length, at, err := p.wire.Receive(p.buffer[:], deadline)
		if errors.Is(err, ecat.ErrTimeout) {
			return nil
		}
		if err != nil {
			return err
		}
		if !p.deliver(p.buffer[:length], at) && p.clock.Now() >= deadline {
			backlog++
		}
	}
	return nil
}

func (p *port) deliver(raw []byte, at clock.Time) (wanted bool) {
	frame, _ := ecat.ParseFrame(raw) // without datagrams if it is broken
	s := &slot{}
	for first := range frame.Datagrams() {
		s = &p.slots[first.Index()]
		break
	}
	switch f := s.flight; {
	case f != nil && at >= f.sent && f.take(raw):
		f.pending, f.received, s.flight = false, at, nil
		p.learn(at.Sub(f.sent))
		return true
	case s.overdue && at < s.restUntil:
		s.overdue = false
		p.stats.Late++
		p.learn(at.Sub(s.sent))
	default:
		p.stats.Stray++
	}
	return false
}
