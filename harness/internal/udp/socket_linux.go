package udp

import (
	"errors"
	"net"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"fsoetest/internal/clock"
)

// socket waits in the kernel itself, since the runtime's poller would wake the
// cyclic thread by way of another one, and it reads the kernel's time of arrival.
type socket struct {
	fd      int
	control struct {
		header unix.Cmsghdr
		stamp  unix.Timespec
	}
	message unix.Msghdr
	vector  unix.Iovec
}

func (s *socket) adopt(conn *net.UDPConn) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Control(func(fd uintptr) {
		s.fd = int(fd)
		_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1) // without it, receive tells the time itself
	})
}

// drain drops late and doubled answers.
func (s *socket) drain(buffer []byte) {
	const most = 64 // a flood must not hold up the cycle
	for range most {
		if _, _, err := s.receive(buffer); errors.Is(err, unix.EAGAIN) {
			return
		}
	}
}

func (s *socket) roundTrip(request, answer []byte, timeout time.Duration) (int, clock.Time, error) {
	if _, err := unix.Write(s.fd, request); err != nil {
		return 0, 0, err
	}
	var host clock.Real
	for deadline := host.Now().Add(timeout); ; {
		left := deadline.Sub(host.Now())
		wait, poll := unix.NsecToTimespec(int64(max(left, 0))), [1]unix.PollFd{{Fd: int32(s.fd), Events: unix.POLLIN}}
		_, _ = unix.Ppoll(poll[:], &wait, nil) // whatever ended the wait, receive tells
		size, at, err := s.receive(answer)
		if !errors.Is(err, unix.EAGAIN) {
			return size, at, err
		}
		if left <= 0 {
			return 0, 0, os.ErrDeadlineExceeded
		}
	}
}

// receive calls recvmsg directly, because the library's wrapper allocates.
func (s *socket) receive(buffer []byte) (int, clock.Time, error) {
	s.vector.Base = &buffer[0]
	s.vector.SetLen(len(buffer))
	s.message = unix.Msghdr{Iov: &s.vector, Iovlen: 1, Control: (*byte)(unsafe.Pointer(&s.control))}
	s.message.SetControllen(int(unsafe.Sizeof(s.control)))
	size, _, errno := unix.Syscall(unix.SYS_RECVMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.message)), unix.MSG_DONTWAIT)
	if errno != 0 {
		return 0, 0, errno
	}
	var host clock.Real
	if s.message.Controllen == 0 || s.control.header.Type != unix.SCM_TIMESTAMPNS {
		return int(size), host.Now(), nil
	}
	return int(size), min(host.FromWall(time.Unix(s.control.stamp.Unix())), host.Now()), nil
}
