package subdevice

import (
	"context"
	"errors"
	"time"

	"fsoetest/ecat"
	"fsoetest/internal/clock"
)

// Segment is a line of devices.
type Segment struct {
	devices        []*Device
	reached        []*Device // by the last frame
	request, reply [ecat.MaxFrame]byte
}

// NewSegment chains devices, the first one next to the MainDevice.
func NewSegment(devices ...*Device) *Segment {
	for i, d := range devices {
		d.followed = i < len(devices)-1
	}
	return &Segment{devices: devices}
}

// Process passes a frame through the devices, changing it in place, and then lets their firmware
// run. It reports whether the frame comes back.
func (s *Segment) Process(frame []byte, now clock.Time) bool {
	returns := s.pass(frame, now)
	s.settle(now)
	return returns
}

// Step lets the devices and their applications run without a frame.
func (s *Segment) Step(now clock.Time) {
	for _, d := range s.devices {
		d.advance(now)
		d.runApplication()
	}
}

func (s *Segment) pass(raw []byte, now clock.Time) bool {
	s.reached = nil
	frame, err := ecat.ParseFrame(raw)
	if err != nil {
		return false
	}
	for _, d := range s.devices {
		d.beforeFrame(now)
	}
	for i, d := range s.devices {
		if d.now < d.awake {
			break
		}
		s.reached = s.devices[:i+1]
		if !d.forwards() {
			break
		}
	}
	for _, d := range s.reached {
		if !d.config.Quirks.KeepsSource {
			frame.MarkReturned()
		}
		for datagram := range frame.Datagrams() {
			d.process(datagram)
		}
	}
	return len(s.reached) > 0
}

func (s *Segment) settle(now clock.Time) {
	for _, d := range s.reached {
		d.afterFrame(now)
	}
}

// Served is a frame that a segment has answered. Device.Status and Device.Touched tell the rest.
type Served struct {
	// The request arrived no later than Received, and the reply left no earlier than Sent.
	Received, Sent clock.Time
	// Request and Reply are valid until the next Answer.
	Request, Reply []byte
}

// Answer serves one frame from a wire, and allocates nothing for process data. If none comes by
// the deadline, it lets the devices run and returns ecat.ErrTimeout.
func (s *Segment) Answer(wire ecat.Wire, clk clock.Clock, deadline clock.Time) (Served, error) {
	for {
		length, received, err := wire.Receive(s.request[:], deadline)
		if err != nil {
			s.Step(clk.Now())
			return Served{}, err
		}
		reply := s.reply[:copy(s.reply[:], s.request[:length])]
		if s.pass(reply, clk.Now()) {
			sent, err := wire.Send(reply)
			s.settle(clk.Now())
			return Served{received, sent, s.request[:length], reply}, err
		}
		if now := clk.Now(); now >= deadline {
			s.Step(now)
			return Served{}, ecat.ErrTimeout
		}
	}
}

// Serve answers frames until ctx ends, and outlasts a pulled cable or adapter.
// It calls served, unless that is nil, after each frame.
func (s *Segment) Serve(ctx context.Context, wire ecat.Wire, clk clock.Clock, served func(Served)) {
	const (
		retryPause = 20 * time.Millisecond
		// briskPatience outlasts the kernel's tick. A shorter timeout makes the kernel set the
		// hardware timer for each frame, and clear it again before the reply can leave.
		briskPatience = 5 * time.Millisecond
	)
	var previous clock.Time
	for patience := idleTime; ctx.Err() == nil; {
		frame, err := s.Answer(wire, clk, clk.Now().Add(patience))
		patience = idleTime
		if err == nil && frame.Received.Sub(previous) < idleTime {
			patience = briskPatience // the frames themselves keep the devices running
		}
		previous = frame.Received
		if err == nil && served != nil {
			served(frame)
		}
		if err == nil || errors.Is(err, ecat.ErrTimeout) {
			continue
		}
		for down := true; down && ctx.Err() == nil; down = wire.Restore() != nil {
			clk.SleepUntil(clk.Now().Add(retryPause))
			s.Step(clk.Now())
		}
	}
}
