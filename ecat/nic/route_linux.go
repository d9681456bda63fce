package nic

import (
	"encoding/binary"
	"fmt"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

// CarriesDefaultRoute reports whether an IPv4 or IPv6 default route of any table leads through
// the interface, or through a bridge, bond or VLAN on it. Such an interface is on a network
// where EtherCAT broadcasts do not belong.
func CarriesDefaultRoute(name string) (bool, error) {
	link, err := find(name)
	if err != nil {
		return false, err
	}
	carriers, err := stackedOn(uint32(link.Index))
	if err != nil {
		return false, fmt.Errorf("reading the interfaces: %w", err)
	}
	routes, err := dump(unix.RTM_GETROUTE, unix.RTM_NEWROUTE, unix.SizeofRtMsg)
	if err != nil {
		return false, fmt.Errorf("reading the routes: %w", err)
	}
	for _, route := range routes {
		family, prefixLength, kind := route.header[0], route.header[1], route.header[7]
		if family != unix.AF_INET && family != unix.AF_INET6 || prefixLength != 0 || kind != unix.RTN_UNICAST {
			continue
		}
		if slices.ContainsFunc(route.exits(), func(exit uint32) bool { return slices.Contains(carriers, exit) }) {
			return true, nil
		}
	}
	return false, nil
}

// stackedOn returns an interface and all that send through it.
func stackedOn(index uint32) ([]uint32, error) {
	links, err := dump(unix.RTM_GETLINK, unix.RTM_NEWLINK, unix.SizeofIfInfomsg)
	if err != nil {
		return nil, err
	}
	master, parent := map[uint32]uint32{}, map[uint32]uint32{}
	for _, link := range links {
		own := binary.NativeEndian.Uint32(link.header[4:])
		master[own] = link.number(unix.IFLA_MASTER)
		if _, elsewhere := link.attributes[unix.IFLA_LINK_NETNSID]; !elsewhere {
			parent[own] = link.number(unix.IFLA_LINK)
		}
	}
	stack := []uint32{index}
	for i := 0; i < len(stack); i++ {
		lower := stack[i]
		for upper := range master {
			// The two ends of a veth pair name each other as parent.
			above := master[lower] == upper || parent[upper] == lower && parent[lower] != upper
			if above && !slices.Contains(stack, upper) {
				stack = append(stack, upper)
			}
		}
	}
	return stack, nil
}

// record is a link or a route as netlink gives it.
type record struct {
	header     []byte
	attributes map[uint16][]byte
}

func dump(request int, reply uint16, headerLength int) ([]record, error) {
	raw, err := syscall.NetlinkRIB(request, unix.AF_UNSPEC)
	if err != nil {
		return nil, err
	}
	messages, err := syscall.ParseNetlinkMessage(raw)
	if err != nil {
		return nil, err
	}
	var records []record
	for _, message := range messages {
		if message.Header.Type != reply || len(message.Data) < headerLength {
			continue
		}
		attributes, err := syscall.ParseNetlinkRouteAttr(&message)
		if err != nil {
			return nil, err
		}
		r := record{message.Data[:headerLength], map[uint16][]byte{}}
		for _, attribute := range attributes {
			r.attributes[attribute.Attr.Type] = attribute.Value
		}
		records = append(records, r)
	}
	return records, nil
}

func (r record) number(attribute uint16) uint32 {
	if value := r.attributes[attribute]; len(value) >= 4 {
		return binary.NativeEndian.Uint32(value)
	}
	return 0
}

// exits returns the interfaces of a route.
func (r record) exits() []uint32 {
	exits := []uint32{r.number(unix.RTA_OIF)}
	for hops := r.attributes[unix.RTA_MULTIPATH]; len(hops) >= unix.SizeofRtNexthop; {
		exits = append(exits, binary.NativeEndian.Uint32(hops[4:]))
		length := max(int(binary.NativeEndian.Uint16(hops)), unix.SizeofRtNexthop)
		hops = hops[min(length, len(hops)):]
	}
	return exits
}
