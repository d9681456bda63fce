package subdevice

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"fsoetest/ecat"
	"fsoetest/internal/clock"
)

// ErrPulled is what Restore says while the cable is out.
var ErrPulled = errors.New("no carrier: the cable is pulled")

// Fate is what happens to one frame. The zero value is a sound round trip.
type Fate struct {
	LoseRequest, LoseReply bool
	// Delay holds the reply back, so that later ones can overtake it.
	Delay time.Duration
	// Echo, unless zero, delivers the reply again that much later.
	Echo time.Duration
}

// Cable is an ecat.Wire to a segment in this process. On a virtual clock it never really sleeps.
type Cable struct {
	// RoundTrip is the time that a frame takes. NewCable sets it to 100 µs.
	RoundTrip time.Duration
	// Fault, unless nil, decides the fate of each frame as it is sent.
	Fault func(request []byte) Fate

	segment  *Segment
	clock    clock.Clock
	outUntil clock.Time
	coming   []delivery // in order of arrival
	free     [][]byte
}

type delivery struct {
	frame []byte
	at    clock.Time
}

// NewCable returns a cable whose far end is plugged into segment.
func NewCable(segment *Segment, clk clock.Clock) *Cable {
	return &Cable{RoundTrip: 100 * time.Microsecond, segment: segment, clock: clk}
}

// RandomFaults returns a Fault that spoils the given share of frames: it loses, delays or
// repeats them, by up to maxDelay.
func RandomFaults(seed uint64, share float64, maxDelay time.Duration) func([]byte) Fate {
	random := rand.New(rand.NewPCG(seed, 0))
	return func([]byte) Fate {
		if random.Float64() >= share {
			return Fate{}
		}
		delay := 1 + time.Duration(random.Float64()*float64(maxDelay))
		fates := [...]Fate{{LoseRequest: true}, {LoseReply: true}, {Delay: delay}, {Echo: delay}}
		return fates[random.IntN(len(fates))]
	}
}

// Pull takes the cable out for a time. Pull(0) puts it back.
func (c *Cable) Pull(duration time.Duration) {
	c.outUntil, c.coming = c.clock.Now().Add(duration), nil
}

// Send implements ecat.Wire.
func (c *Cable) Send(frame []byte) (clock.Time, error) {
	now := c.clock.Now()
	var fate Fate
	if c.Fault != nil {
		fate = c.Fault(frame)
	}
	if fate.LoseRequest || now < c.outUntil {
		c.segment.Step(now)
		return now, nil
	}
	reply := c.copyOf(frame)
	// The devices see the frame at once, so that their time never runs ahead of the clock.
	if !c.segment.Process(reply, now) || fate.LoseReply {
		c.free = append(c.free, reply)
		return now, nil
	}
	arrival := now.Add(c.RoundTrip + fate.Delay)
	c.deliver(reply, arrival)
	if fate.Echo > 0 {
		c.deliver(c.copyOf(reply), arrival.Add(fate.Echo))
	}
	return now, nil
}

func (c *Cable) copyOf(frame []byte) []byte {
	var buffer []byte
	if last := len(c.free) - 1; last >= 0 {
		buffer, c.free = c.free[last], c.free[:last]
	}
	return append(buffer[:0], frame...)
}

func (c *Cable) deliver(frame []byte, at clock.Time) {
	place := len(c.coming)
	for place > 0 && c.coming[place-1].at > at {
		place--
	}
	c.coming = slices.Insert(c.coming, place, delivery{frame, at})
}

// Receive implements ecat.Wire.
func (c *Cable) Receive(buffer []byte, deadline clock.Time) (int, clock.Time, error) {
	if len(c.coming) == 0 || c.coming[0].at > max(deadline, c.clock.Now()) {
		c.clock.SleepUntil(deadline)
		return 0, deadline, ecat.ErrTimeout
	}
	next := c.coming[0]
	c.coming, c.free = slices.Delete(c.coming, 0, 1), append(c.free, next.frame)
	c.clock.SleepUntil(next.at)
	return copy(buffer, next.frame), next.at, nil
}

// Restore implements ecat.Wire.
func (c *Cable) Restore() error {
	if c.clock.Now() < c.outUntil {
		return ErrPulled
	}
	return nil
}

// Close implements ecat.Wire. The cable stays usable.
func (*Cable) Close() error { return nil }
