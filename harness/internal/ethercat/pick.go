package ethercat

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"fsoetest/ecat/maindevice"
	"fsoetest/fsoe"
	"fsoetest/harness/benchfile"
	"fsoetest/harness/discover"
)

const (
	remedyScan    = "`fsoetest scan --interface IF` shows what is there"
	remedyOffsets = "give its ESI file in link.esi, or for a logic terminal the PDUs' place in link.output_offset and link.input_offset"
)

// pickDevice returns the device at the bench's position, or the only one that speaks FSoE.
func pickDevice(ctx context.Context, devices []*maindevice.Device, cfg *benchfile.Config) (*discover.Device, error) {
	if at := cfg.Link.Position; at != nil {
		if *at >= len(devices) {
			return nil, fmt.Errorf("link.position is %d, but the bus ends with %v; positions count from 0, and %s", *at, devices[len(devices)-1], remedyScan)
		}
		return discover.Inspect(ctx, devices[*at], cfg.Link.ESI, cfg.Link.Modules)
	}
	found, err := candidates(ctx, devices, cfg)
	switch {
	case err != nil:
		return nil, err
	case len(found) > 1:
		return nil, fmt.Errorf("several devices could be the one to test: %s; set link.position", list(found))
	case cfg.Link.Modules != nil:
		return discover.Inspect(ctx, found[0].Device, cfg.Link.ESI, cfg.Link.Modules)
	}
	return found[0], nil
}

// candidates returns the devices that speak FSoE. Failing that, it returns those
// that may come to by what the bench file says about them.
func candidates(ctx context.Context, devices []*maindevice.Device, cfg *benchfile.Config) ([]*discover.Device, error) {
	var (
		speaking, possible []*discover.Device
		unread             error
	)
	link := cfg.Link
	for _, device := range devices {
		d, err := discover.Inspect(ctx, device, link.ESI, nil)
		outputs, inputs := d.Mapping.Lengths()
		switch {
		case err != nil && !discover.Confined(err):
			return nil, err
		case err != nil:
			unread = err // it may be none of our business
		case len(d.Connections) > 0:
			speaking = append(speaking, d)
		case link.OutputOffset != nil && min(outputs, inputs) >= fsoe.Size(1),
			d.SII.Mailbox.CoE && len(link.Modules)+len(link.StartupSDOs) > 0:
			possible = append(possible, d)
		}
	}
	switch {
	case cfg.Device.Role == fsoe.Master && link.OutputOffset != nil && !slices.ContainsFunc(speaking, showsMaster) && len(possible) > 0:
		// A logic terminal that shows no PDU must not lose to the safe terminal beside it.
		return slices.Concat(possible, speaking), nil
	case len(speaking) > 0:
		return speaking, nil
	case len(possible) > 0:
		return possible, nil
	case unread != nil:
		return nil, unread
	}
	return nil, fmt.Errorf("no device on the bus shows an FSoE PDU (%s); set link.position and %s", list(devices), remedyOffsets)
}

func showsMaster(d *discover.Device) bool {
	return slices.ContainsFunc(d.Connections, func(c discover.Connection) bool { return c.Role == fsoe.Master })
}

func list[T fmt.Stringer](items []T) string {
	var names []string
	for _, item := range items {
		names = append(names, item.String())
	}
	return strings.Join(names, ", ")
}

// span is a range of octets in the outputs or the inputs.
type span struct{ start, length int }

func (s span) holds(bit benchfile.Bit) bool {
	return int(bit)/8 >= s.start && int(bit)/8 < s.start+s.length
}

// placement is where the two PDUs of the connection under test are.
type placement struct {
	outputs, inputs span
	// address is the FSoE address that the device reports, or 0.
	address uint16
}

// place finds the PDUs, and checks the bench's lengths and offsets against the device's mapping.
func place(d *discover.Device, cfg *benchfile.Config) (placement, error) {
	link, role := cfg.Link, cfg.Device.Role
	c, err := pickConnection(d, link)
	if err != nil {
		return placement{}, err
	}
	var p placement
	outputs, inputs := d.Mapping.Lengths()
	sides := []side{
		{"output", role.Other(), link.OutputOffset, outputs, c.Outputs, &p.outputs},
		{"input", role, link.InputOffset, inputs, c.Inputs, &p.inputs},
	}
	var mistakes []string
	for _, s := range sides {
		if mistake := s.locate(cfg.Device.DataLen(s.sender)); mistake != "" {
			mistakes = append(mistakes, mistake)
		}
	}
	if len(mistakes) == 0 {
		p.address = c.Address
		return p, nil
	}
	if c.Outputs.Data == cfg.Device.DataLen(role) && c.Inputs.Data == cfg.Device.DataLen(role.Other()) {
		mistakes = append(mistakes, fmt.Sprintf("or, if the device is a %v, correct device.role", role.Other()))
	}
	return p, fmt.Errorf("%v: %s", d, strings.Join(mistakes, "; "))
}

// pickConnection returns the zero Connection where the bench's offsets point at no PDU that shows its shape.
func pickConnection(d *discover.Device, link benchfile.Link) (discover.Connection, error) {
	all := d.Connections
	at := slices.IndexFunc(all, func(c discover.Connection) bool {
		return link.OutputOffset != nil && *link.OutputOffset == c.Outputs.Offset || link.InputOffset != nil && *link.InputOffset == c.Inputs.Offset
	})
	var err error
	switch {
	case link.Connection != nil && *link.Connection < len(all):
		return all[*link.Connection], nil
	case link.Connection != nil && len(all) > 0:
		err = fmt.Errorf("link.connection is %d, but the last FSoE connection of %v is %d; they count from 0", *link.Connection, d, len(all)-1)
	case at >= 0:
		return all[at], nil
	case link.OutputOffset != nil && link.InputOffset != nil:
	case len(all) == 1:
		return all[0], nil
	case len(all) == 0:
		err = fmt.Errorf("%v shows no FSoE PDU; check link.position (%s), and %s", d, remedyScan, remedyOffsets)
	default:
		err = fmt.Errorf("%v has %d FSoE connections; set link.connection to one of 0 to %d (%s)", d, len(all), len(all)-1, remedyScan)
	}
	return discover.Connection{}, err
}

// side is the outputs or the inputs, with all that is known of the PDU in them.
type side struct {
	name   string
	sender fsoe.Role
	offset *int
	octets int
	found  discover.Place
	result *span
}

// locate sets the result for a PDU with so many octets of safe data, or returns the mistake.
func (s side) locate(data int) string {
	*s.result = span{s.found.Offset, fsoe.Size(data)}
	if s.offset != nil {
		s.result.start = *s.offset
	}
	switch {
	case s.found.Data != 0 && s.result.start == s.found.Offset && data != s.found.Data:
		return fmt.Sprintf("device.%v_data is %d, but the PDU in its %ss has %d octets of safe data: write %[1]v_data: %[4]d", s.sender, data, s.name, s.found.Data)
	case s.result.start+s.result.length > s.octets:
		return fmt.Sprintf("a PDU of %d octets at octet %d does not fit its %d octets of %ss: correct link.%[4]s_offset or device.%[5]v_data",
			s.result.length, s.result.start, s.octets, s.name, s.sender)
	}
	return ""
}
