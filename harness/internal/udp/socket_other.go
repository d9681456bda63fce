//go:build !linux

package udp

import (
	"net"
	"time"

	"fsoetest/internal/clock"
)

type socket struct {
	udp *net.UDPConn
	// stale is set while a late answer may be waiting.
	stale bool
}

func (s *socket) adopt(conn *net.UDPConn) error {
	s.udp = conn
	return nil
}

// drain drops late answers.
func (s *socket) drain(buffer []byte) {
	if s.stale && s.udp.SetReadDeadline(time.Now().Add(time.Millisecond)) == nil {
		for s.stale {
			_, err := s.udp.Read(buffer)
			s.stale = err == nil
		}
	}
}

func (s *socket) roundTrip(request, answer []byte, timeout time.Duration) (int, clock.Time, error) {
	if err := s.udp.SetDeadline(time.Now().Add(timeout)); err != nil {
		return 0, 0, err
	}
	if _, err := s.udp.Write(request); err != nil {
		return 0, 0, err
	}
	size, err := s.udp.Read(answer)
	s.stale = err != nil
	return size, clock.Real{}.Now(), err
}
