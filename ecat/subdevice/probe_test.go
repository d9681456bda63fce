package subdevice

import (
	"slices"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/internal/mailbox"
	"fsoetest/internal/clock"
)

// probe works on the first device of a segment with single datagrams, as any MainDevice might.
type probe struct {
	testing.TB
	*Device
	segment *Segment
	time    clock.Time
	counter uint8
}

// coeDevice has two octets each way, and gives back its outputs.
func coeDevice() Config {
	one := func(index, object uint16) []ecat.PDO {
		return []ecat.PDO{{Index: index, Entries: []ecat.Entry{{Index: object, Subindex: 1, Bits: 12, Name: "Value"}, {Bits: 4}}}}
	}
	return Config{
		Name: "A device with a name too long for its mailbox", Identity: ecat.Identity{Vendor: 7}, MailboxSize: 32,
		Mapping:     ecat.Mapping{Outputs: one(0x1600, 0x7000), Inputs: one(0x1A00, 0x6000)},
		Application: func(image Image) { copy(image.Inputs, image.Outputs) },
	}
}

func newProbe(t testing.TB, configs ...Config) *probe {
	var devices []*Device
	for _, config := range configs {
		d, err := New(config)
		if err != nil {
			t.Fatal(err)
		}
		devices = append(devices, d)
	}
	return &probe{TB: t, Device: devices[0], segment: NewSegment(devices...)}
}

func (p *probe) wait(d time.Duration) { p.time = p.time.Add(d) }

// send checks the working counter and returns the data.
func (p *probe) send(counter uint16, command ecat.Command, address uint32, data ...byte) []byte {
	p.Helper()
	var b ecat.Builder
	g, _ := b.Add(command, address, len(data))
	copy(g.Data(), data)
	if !p.segment.Process(b.Bytes(), p.time) || g.WorkingCounter() != counter {
		p.Fatalf("%v at 0x%08X counts %d, want %d", command, address, g.WorkingCounter(), counter)
	}
	return g.Data()
}

func at(register esc.Register) uint32 { return ecat.Physical(0, uint16(register)) }

func (p *probe) set(register esc.Register, data ...byte) {
	p.Helper()
	p.send(1, ecat.APWR, at(register), data...)
}

func (p *probe) get(register esc.Register, length int) []byte {
	p.Helper()
	return p.send(1, ecat.APRD, at(register), make([]byte, length)...)
}

func (p *probe) expect(got []byte, want ...byte) {
	p.Helper()
	if !slices.Equal(got, want) {
		p.Fatalf("got % x, want % x", got, want)
	}
}

func (p *probe) expectStatus(state ecat.State, code ecat.StatusCode) {
	p.Helper()
	want := ecat.Status{State: state, Failed: code != accepted, Code: code}
	if got := esc.ParseStatus(p.get(esc.ALStatus, esc.StatusLength)); got != want || p.Status() != want {
		p.Fatalf("in %v, want %v", got, want)
	}
}

func (p *probe) request(state ecat.State) { p.set(esc.ALControl, byte(state), 0) }

// setUp enables sync managers as the SII describes them, but for change octets.
func (p *probe) setUp(change int, numbers ...int) *probe {
	for _, number := range numbers {
		ch := p.layout.channels[number]
		p.set(esc.SyncManagerAt(number), esc.SyncManager{Start: ch.Start, Length: ch.Length + uint16(change), Control: ch.Control, Enabled: true}.Bytes()...)
		if ch.Use >= ecat.Outputs {
			p.set(esc.FMMUAt(number), esc.FMMU{
				Length: ch.Length, StopBit: esc.LastBit, Physical: ch.Start, Reads: ch.Use == ecat.Inputs, Writes: ch.Use == ecat.Outputs, Enabled: true,
			}.Bytes()...)
		}
	}
	return p
}

func (p *probe) toPreOp() *probe {
	p.setUp(0, 0, 1).request(ecat.PreOp)
	return p
}

func (p *probe) toSafeOp() *probe {
	p.toPreOp().setUp(0, 2, 3).request(ecat.SafeOp)
	return p
}

func (p *probe) toOp() *probe {
	p.toSafeOp().send(3, ecat.LRW, 0, 0, 0)
	p.request(ecat.Op)
	p.expectStatus(ecat.Op, accepted)
	return p
}

func (p *probe) post(m mailbox.Message) {
	p.Helper()
	whole := make([]byte, p.config.MailboxSize)
	copy(whole, m.Bytes())
	p.set(esc.RAM, whole...)
}

func (p *probe) fetch() mailbox.Message {
	p.Helper()
	m, err := mailbox.Parse(p.get(esc.RAM+esc.Register(p.config.MailboxSize), p.config.MailboxSize))
	if err != nil {
		p.Fatal(err)
	}
	return m
}

func (p *probe) ask(m mailbox.Message) mailbox.Message {
	p.Helper()
	p.counter = mailbox.NextCounter(p.counter)
	m.Counter = p.counter
	p.post(m)
	return p.fetch()
}
