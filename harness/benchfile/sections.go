package benchfile

import (
	"math"
	"net"
	"strconv"
	"time"
)

const (
	version = 1

	defaultCycle = time.Millisecond
	defaultBaud  = 115200
	defaultSoak  = time.Minute
	defaultHunt  = 10 * time.Minute

	longestCycle = time.Second
	longestLimit = 30 * 24 * time.Hour
	lowestBaud   = 50
	highestBaud  = 20_000_000
)

func (d *decoder) file(root *node) {
	if root.kind != mapping {
		d.fail(root, "not a bench file: it has no `device:` and `link:` sections; write one with `fsoetest init`")
		return
	}
	// A later format has keys that are unknown here, and listing them would mislead.
	at := section{at: root}.get("version")
	if given, _ := d.number(at, version, math.MaxInt32); given > version {
		d.fail(at, "the file has version %d, and this fsoetest reads version %d; use a newer fsoetest", given, version)
		return
	}
	s := d.section(root, fileKeys)
	d.device(d.section(d.require(s, "device", "add the section that describes the device under test"), deviceKeys))
	d.link(d.section(d.require(s, "link", "add the section that says how the device is reached"), linkKeys))
	d.serial(s)
	d.controls(d.section(s.get("controls"), controlNames))
	d.probes(d.section(s.get("probes"), probeNames))

	limits := d.section(s.get("limits"), limitKeys)
	d.cfg.Limits.Soak = d.durationOr(limits.get("soak"), defaultSoak, time.Millisecond, longestLimit)
	d.cfg.Limits.Hunt = d.durationOr(limits.get("hunt"), defaultHunt, time.Millisecond, longestLimit)

	report := d.section(s.get("report"), reportKeys)
	d.cfg.Report.Operator, _ = d.freeText(report.get("operator"))
	d.cfg.Report.SerialNumber, _ = d.freeText(report.get("serial_number"))
	d.cfg.Report.Notes, _ = d.freeText(report.get("notes"))
}

func (d *decoder) link(s section) {
	link := &d.cfg.Link
	link.Type = LinkType(d.choice(d.require(s, "type", "write ethercat, ethercat-subdevice or udp"),
		string(EtherCAT), string(EtherCATSubDevice), string(UDP)))
	link.Interface, _ = d.word(s.get("interface"))
	if link.Type == UDP {
		d.require(s, "address", "write the device's host and port, as in 127.0.0.1:7000")
	}
	link.Address = d.hostAndPort(s.get("address"))
	link.Cycle = d.durationOr(s.get("cycle"), defaultCycle, 0, longestCycle)
	if watchdog := d.cfg.Device.Watchdog; s.get("cycle") != nil && watchdog > 0 && link.Cycle >= watchdog {
		d.fail(s.get("cycle"), "with a cycle of %v, the watchdog of %v expires before any reply; shorten the cycle or lengthen device.watchdog", link.Cycle, watchdog)
	}
	link.Position = d.place(s.get("position"))
	link.Connection = d.place(s.get("connection"))
	link.OutputOffset = d.place(s.get("output_offset"))
	link.InputOffset = d.place(s.get("input_offset"))
	link.ESI = d.path(s.get("esi"))
	for _, item := range items(s.get("modules")) {
		ident, _ := d.number(item, 0, math.MaxUint32)
		link.Modules = append(link.Modules, uint32(ident))
	}
	for _, item := range items(s.get("startup_sdos")) {
		link.StartupSDOs = append(link.StartupSDOs, d.sdo(d.section(item, sdoKeys)))
	}
	if link.HoldOutputs = d.bits(s.get("hold_outputs")); link.HoldOutputs != nil {
		d.needProcessImage(s.get("hold_outputs"))
	}
	link.AllowDefaultRoute = d.flag(s.get("allow_default_route"))
}

func (d *decoder) hostAndPort(n *node) string {
	address, ok := d.word(n)
	if !ok || address == "" && d.cfg.Link.Type != UDP {
		return ""
	}
	_, port, _ := net.SplitHostPort(address)
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		d.fail(n, "%q is not a host and a port; write them as in 127.0.0.1:7000 (the FSoE address is device.fsoe_address)", shorten(address))
	}
	return address
}

func (d *decoder) sdo(s section) SDO {
	index, _ := d.number(d.require(s, "index", "write the object's index, as in 0x8000"), 1, math.MaxUint16)
	subindex, _ := d.number(d.require(s, "subindex", "write 0 for an object without subindices"), 0, math.MaxUint8)
	const remedy = `write the octets in wire order, as in "e8 03"`
	data := d.strictOctets(d.require(s, "data", remedy))
	if data != nil && len(data) == 0 {
		d.fail(s.get("data"), "holds no octets; %s", remedy)
	}
	return SDO{Index: uint16(index), Subindex: uint8(subindex), Data: data}
}

func (d *decoder) needProcessImage(n *node) {
	if d.cfg.Link.Type == UDP {
		d.fail(n, "a udp link carries the PDU alone and has no standard inputs or outputs; remove this key, or use an ethercat link")
	}
}

func (d *decoder) serial(file section) {
	if file.get("serial") == nil {
		return
	}
	const remedy = "name the console's port, as in /dev/ttyUSB0, or remove the serial section"
	s := d.section(file.get("serial"), serialKeys)
	port := d.require(s, "port", remedy)
	d.cfg.Serial = &Serial{Port: d.path(port), Baud: d.baud(s.get("baud"))}
	if port != nil && port.kind == scalar && port.text == "" {
		d.fail(port, "is empty; %s", remedy)
	}
	for _, item := range items(s.get("never")) {
		d.cfg.Serial.Never = append(d.cfg.Serial.Never, d.pattern(item))
	}
}

func (d *decoder) baud(n *node) int {
	if baud, ok := d.number(n, lowestBaud, highestBaud); ok {
		return int(baud)
	}
	return defaultBaud
}
