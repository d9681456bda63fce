package subdevice

import (
	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
)

// What an access adds to the working counter.
const (
	countOne           = 1
	countWriteWithRead = 2
)

// process applies a datagram as it passes.
func (d *Device) process(g ecat.Datagram) {
	var count uint16
	switch command := g.Command(); command {
	case ecat.LRD, ecat.LWR, ecat.LRW:
		count = d.logical(g)
	case ecat.BRD, ecat.BWR, ecat.BRW:
		g.SetDevice(g.Device() + 1)
		count = d.physical(g, command != ecat.BWR, command != ecat.BRD)
	case ecat.APRD, ecat.APWR, ecat.APRW, ecat.ARMW:
		count = d.addressed(g, g.Device() == 0)
		g.SetDevice(g.Device() + 1)
	case ecat.FPRD, ecat.FPWR, ecat.FPRW, ecat.FRMW:
		byAlias := d.memory[esc.AliasControl]&1 != 0 && g.Device() == d.word(esc.StationAlias)
		count = d.addressed(g, byAlias || g.Device() == d.word(esc.StationAddress))
	}
	g.SetWorkingCounter(g.WorkingCounter() + count)
}

func (d *Device) addressed(g ecat.Datagram, chosen bool) uint16 {
	command := g.Command()
	if command == ecat.ARMW || command == ecat.FRMW {
		return d.physical(g, chosen, !chosen)
	}
	if !chosen {
		return 0
	}
	return d.physical(g, command != ecat.APWR && command != ecat.FPWR, command != ecat.APRD && command != ecat.FPRD)
}

func (d *Device) physical(g ecat.Datagram, reads, writes bool) (count uint16) {
	data, start := g.Data(), int(g.Offset())
	if len(data) == 0 {
		return 0
	}
	incoming, perWrite := data, uint16(countOne)
	if reads && writes {
		incoming, perWrite = append([]byte(nil), data...), countWriteWithRead
	}
	if reads {
		if memory := d.read(area{start, start + len(data)}); memory != nil {
			count += countOne
			if command := g.Command(); command != ecat.BRD && command != ecat.BRW {
				clear(data)
			}
			for i := range memory {
				data[i] |= memory[i]
			}
		}
	}
	if writes && d.write(start, incoming) {
		count += perWrite
	}
	return count
}

func (d *Device) loadFMMUs() {
	// A new slice, since a logical write to these registers may be walking the old one.
	d.fmmus = nil
	for i := range channelCount {
		if f := esc.ParseFMMU(d.memory[esc.FMMUAt(i):]); f.Enabled && f.Length > 0 {
			d.fmmus = append(d.fmmus, f)
		}
	}
}

func (d *Device) logical(g ecat.Datagram) (count uint16) {
	command := g.Command()
	if command == ecat.LRW && d.config.Quirks.NoLRW {
		return 0
	}
	// Writes come first, since inputs may take the place of the outputs in the frame.
	if command != ecat.LRD && d.throughFMMUs(g, true) {
		count = countOne
		if command == ecat.LRW {
			count = countWriteWithRead
		}
	}
	if command != ecat.LWR && d.throughFMMUs(g, false) {
		count += countOne
	}
	return count
}

func (d *Device) throughFMMUs(g ecat.Datagram, write bool) (done bool) {
	data, frameStart := g.Data(), 8*int64(g.Address())
	for _, f := range d.fmmus {
		if write && !f.Writes || !write && !f.Reads {
			continue
		}
		mapStart := 8*int64(f.Logical) + int64(f.StartBit)
		mapEnd := 8*(int64(f.Logical)+int64(f.Length)-1) + int64(f.StopBit) + 1
		first, end := max(mapStart, frameStart), min(mapEnd, frameStart+8*int64(len(data)))
		if first >= end {
			continue
		}
		memoryBit := 8*int(f.Physical) + int(f.PhysicalBit) + int(first-mapStart)
		done = d.transfer(data, int(first-frameStart), memoryBit, int(end-first), write) || done
	}
	return done
}

// transfer moves bits between a datagram and memory.
func (d *Device) transfer(data []byte, dataBit, memoryBit, bits int, write bool) bool {
	a := area{memoryBit / 8, (memoryBit + bits + 7) / 8}
	switch {
	case !write:
		memory := d.read(a)
		if memory != nil {
			copyBits(data, dataBit, memory, memoryBit%8, bits)
		}
		return memory != nil
	case (dataBit|memoryBit|bits)%8 == 0:
		return d.write(a.start, data[dataBit/8:][:bits/8])
	case !d.exists(a):
		return false
	}
	merged := append([]byte(nil), d.memory[a.start:a.end]...)
	copyBits(merged, memoryBit%8, data, dataBit, bits)
	return d.write(a.start, merged)
}

func copyBits(to []byte, toBit int, from []byte, fromBit, bits int) {
	if (toBit|fromBit|bits)%8 == 0 {
		copy(to[toBit/8:], from[fromBit/8:][:bits/8])
		return
	}
	for i := range bits {
		source, target := fromBit+i, toBit+i
		to[target/8] = to[target/8]&^(1<<(target%8)) | from[source/8]>>(source%8)&1<<(target%8)
	}
}
