package udp

import (
	"errors"
	"net"
	"net/netip"
)

// port is one socket that is connected to the device.
type port struct {
	conn          *net.UDPConn
	local, remote netip.AddrPort
	socket
}

func dial(remote *net.UDPAddr) (*port, error) {
	conn, err := net.DialUDP("udp", nil, remote)
	if err != nil {
		return nil, err
	}
	p := &port{conn: conn, local: conn.LocalAddr().(*net.UDPAddr).AddrPort(), remote: conn.RemoteAddr().(*net.UDPAddr).AddrPort()}
	if err := p.adopt(conn); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return p, nil
}
