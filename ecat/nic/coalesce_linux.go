package nic

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Coalescing returns how long the adapter may hold back a received frame in order to save
// interrupts. It should be zero: `sudo ethtool -C NAME rx-usecs 0`. Not every driver tells.
func (n *NIC) Coalescing() (delay time.Duration, known bool) {
	if n.socket == nil {
		return 0, false
	}
	// These are struct ethtool_coalesce and struct ifreq.
	settings := struct {
		command, receiveMicroseconds uint32
		_                            [21]uint32
	}{command: unix.ETHTOOL_GCOALESCE}
	request := struct {
		name [unix.IFNAMSIZ]byte
		data unsafe.Pointer
		_    [24]byte
	}{data: unsafe.Pointer(&settings)}
	copy(request.name[:unix.IFNAMSIZ-1], n.name)
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(n.socket.fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
	return time.Duration(settings.receiveMicroseconds) * time.Microsecond, errno == 0
}
