package subdevice

import (
	"errors"
	"slices"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/corpus"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/internal/mailbox"
	"fsoetest/internal/clock"
)

func frameOf(command ecat.Command, address uint32, data ...byte) []byte {
	var b ecat.Builder
	g, _ := b.Add(command, address, len(data))
	copy(g.Data(), data)
	return b.Bytes()
}

func TestCableFates(t *testing.T) {
	clk := clock.NewVirtual()
	cable := NewCable(newProbe(t, Config{}).segment, clk)
	fates := []Fate{{Delay: time.Millisecond}, {LoseRequest: true}, {LoseReply: true}, {Echo: 2 * time.Millisecond}, {}}
	for i, fate := range fates {
		cable.Fault = func([]byte) Fate { return fate }
		if _, err := cable.Send(frameOf(ecat.NOP, 0, byte(i))); err != nil {
			t.Fatal(err)
		}
	}
	var order []byte
	buffer, deadline := make([]byte, ecat.MaxFrame), clock.Time(time.Second)
	for {
		if _, _, err := cable.Receive(buffer, deadline); err != nil {
			break
		}
		order = append(order, buffer[26])
	}
	if !slices.Equal(order, []byte{3, 4, 0, 3}) || clk.Now() != deadline {
		t.Errorf("order %v, at %v", order, clk.Now())
	}
}

// oneFrame is a wire on which one frame is always waiting.
type oneFrame struct {
	ecat.Wire
	request, reply []byte
}

func (w *oneFrame) Receive(buffer []byte, _ clock.Time) (int, clock.Time, error) {
	return copy(buffer, w.request), 1, nil
}

func (w *oneFrame) Send(frame []byte) (clock.Time, error) {
	w.reply = frame
	return 2, nil
}

func TestAnswer(t *testing.T) {
	p, clk := newProbe(t, coeDevice()).toOp(), clock.NewVirtual()
	wire := &oneFrame{request: frameOf(ecat.LRW, 0, 1, 2)}
	var served Served
	var err error
	allocations := testing.AllocsPerRun(10, func() { served, err = p.segment.Answer(wire, clk, 0) })
	reply, _ := ecat.ParseFrame(served.Reply)
	if allocations != 0 || err != nil || served.Received != 1 || served.Sent != 2 || !reply.Returned() ||
		!slices.Equal(served.Request, wire.request) || !slices.Equal(served.Reply, wire.reply) {
		t.Errorf("%v allocations, %+v, %v", allocations, served, err)
	}
	// A flood of what cannot be answered must not stop time for the devices.
	wire.request = wire.request[:20]
	clk.SleepUntil(clock.Time(time.Second))
	if _, err := p.segment.Answer(wire, clk, 0); !errors.Is(err, ecat.ErrTimeout) || p.Status().Code != ecat.CodeWatchdog {
		t.Errorf("%v, in %v", err, p.Status())
	}
}

// Each register access of other MainDevices must count as it did on the real devices.
func TestOtherMainDevices(t *testing.T) {
	clocked := Config{Clock: &Clock{}}
	for name, line := range map[string][]Config{
		"twincat-run-ek1100-el1004.pcapng":        {clocked, clocked},
		"soem-single-lan9252.pcapng":              {clocked},
		"replay-ek1914-no-complete-access.pcapng": {{}, {}},
	} {
		p, compared := newProbe(t, line...), 0
		if name[0] == 't' { // it starts with the addresses given
			p.send(1, ecat.APWR, at(esc.StationAddress), 0xE9, 0x03)
			p.send(1, ecat.APWR, ecat.Physical(0xFFFF, uint16(esc.StationAddress)), 0xEA, 0x03)
		}
		for _, raw := range corpus.Captures(t, name)[name] {
			genuine, _ := ecat.ParseFrame(raw)
			if genuine.Returned() {
				compared += p.compareCounters(raw, len(line))
			}
		}
		if compared < 200 {
			t.Errorf("%s: only %d datagrams compared", name, compared)
		}
	}
}

// compareCounters turns a reply back into its request, and sends that.
func (p *probe) compareCounters(reply []byte, devices int) (compared int) {
	frame, _ := ecat.ParseFrame(reply)
	for g := range frame.Datagrams() {
		device := g.Device()
		if g.Command() <= ecat.APRW {
			device -= uint16(devices)
		}
		if !g.Command().Logical() && alikeEverywhere(esc.Register(g.Offset())) {
			p.send(g.WorkingCounter(), g.Command(), ecat.Physical(device, g.Offset()), g.Data()...)
			compared++
		}
	}
	return compared
}

// alikeEverywhere leaves out what depends on the firmware's pace or on the number of channels.
func alikeEverywhere(r esc.Register) bool {
	further := r >= esc.FMMUAt(2) && r < esc.SyncManagers || r >= esc.SyncManagerAt(4) && r < esc.ReceiveTimes
	return r < esc.RAM && r != esc.ALControl && !further
}

// FuzzFrames sends a series of datagrams, each after its length, to a device in PRE-OP or OP.
func FuzzFrames(f *testing.F) {
	step := func(command ecat.Command, address uint32, data ...byte) []byte {
		return append(le.AppendUint32([]byte{byte(len(data)), byte(command)}, address), data...)
	}
	letter := func(m mailbox.Message) []byte {
		whole := make([]byte, 32)
		copy(whole, m.Bytes())
		return slices.Concat(step(ecat.APWR, at(esc.RAM), whole...), step(ecat.APRD, at(esc.RAM+32), whole...))
	}
	f.Add(true, slices.Concat(step(ecat.LRW, 0, 1, 2), step(ecat.BWR, at(esc.ALControl), 0x11, 0), step(ecat.APWR, at(esc.EEPROMControl), 0, 1, 8, 0)))
	f.Add(true, slices.Concat(step(ecat.APWR, at(esc.FMMUs), esc.FMMU{Length: 9, Physical: 0x0800, Writes: true, Enabled: true}.Bytes()...), step(ecat.LWR, 0, 1, 2)))
	f.Add(true, slices.Concat(step(ecat.BWR, at(esc.Sync0Cycle), 1), step(ecat.BWR, at(esc.SyncStart+7), 1), step(ecat.BWR, at(esc.SyncActivation), 3), step(ecat.LWR, 0, 1, 2)))
	f.Add(false, slices.Concat(letter(mailbox.Message{Kind: mailbox.Upload, Index: mailbox.DeviceName}), letter(mailbox.Message{Kind: mailbox.UploadSegment})))
	f.Add(false, letter(mailbox.Message{Kind: mailbox.Info, Info: mailbox.ListObjects, Data: []byte{1, 0}}))
	f.Add(false, slices.Concat(
		letter(mailbox.Message{Kind: mailbox.Download, Index: 0x1600, Complete: true, Size: 6, Data: []byte{1, 0, 16, 0, 0, 0}}),
		step(ecat.APWR, at(esc.ALControl), 4), step(ecat.LRW, 0, 1, 2)))
	f.Fuzz(func(t *testing.T, running bool, script []byte) {
		config := coeDevice()
		config.Clock = &Clock{ErrorLimit: 4}
		p := newProbe(t, config, Config{})
		if running {
			p.toOp()
		} else {
			p.toPreOp().setUp(0, 2, 3)
		}
		p.segment.Process(slices.Clone(script), p.time)
		for len(script) >= 6 {
			end := min(6+int(script[0]), len(script))
			p.wait(time.Millisecond)
			if !p.segment.Process(frameOf(ecat.Command(script[1]%16), le.Uint32(script[2:]), script[6:end]...), p.time) {
				t.Fatal("a sound frame was not returned")
			}
			script = script[end:]
		}
		// Whatever happened, a MainDevice can start again.
		p.set(esc.SyncManagers, make([]byte, channelCount*esc.SyncManagerLength)...)
		p.set(esc.ALControl, byte(ecat.Init)|esc.Acknowledge)
		p.toPreOp().expect(p.ask(askVendor).Data, 7, 0, 0, 0)
	})
}
