package maindevice_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/subdevice"
)

func running(t testing.TB) *rig { return newRig(t, drive(subdevice.Quirks{})).start(plain) }

func TestTrip(t *testing.T) {
	r := running(t)
	due := r.process.Due()
	trip := must(r.exchange())(t)
	if trip.Sent != due || trip.Received.Sub(trip.Sent) != r.cable.RoundTrip {
		t.Errorf("due at %v, sent at %v, received at %v", due, trip.Sent, trip.Received)
	}
	if len(trip.Request) < 60 || !bytes.Equal(trip.Request[:6], bytes.Repeat([]byte{0xFF}, 6)) || trip.Request[6]&3 != 0 {
		t.Errorf("request % x", trip.Request)
	}
	request, reply := datagrams(trip.Request)[0], datagrams(trip.Reply)[0]
	if !bytes.HasPrefix(request.Data(), r.outputs) || !bytes.HasSuffix(reply.Data(), r.inputs) || reply.Command() != ecat.LRW || reply.WorkingCounter() != 3 {
		t.Errorf("request % x\nreply % x", trip.Request, trip.Reply)
	}
}

func sized(outputs, inputs int) subdevice.Config {
	octets := func(index, object uint16, n int) (pdos []ecat.PDO) {
		for bits := range slices.Chunk(slices.Repeat([]int{8}, n), 250) {
			pdos = append(pdos, pdo(index+uint16(len(pdos)), object+uint16(len(pdos)), bits...))
		}
		return pdos
	}
	config := terminal()
	config.Mapping = ecat.Mapping{Outputs: octets(0x1600, 0x7000, outputs), Inputs: octets(0x1A00, 0x6000, inputs)}
	return config
}

func TestLargeImages(t *testing.T) {
	for _, c := range []struct{ outputs, inputs, frames int }{{734, 734, 1}, {743, 743, 2}, {1486, 6, 2}, {6, 1486, 2}, {1486, 1468, 2}, {1486, 1486, 3}} {
		r := newRig(t, sized(c.outputs, c.inputs)).start(plain)
		r.wantLengths(c.outputs, c.inputs)
		before := r.bus.Stats().Sent
		trip := must(r.exchange())(t)
		if sent := r.bus.Stats().Sent - before; sent != c.frames || !bytes.Contains(trip.Request, r.outputs) || !bytes.Contains(trip.Reply, r.inputs) {
			t.Errorf("%+v: %d frames, or the trip lacks the data", c, sent)
		}
	}
	wantError(t, newRig(t, sized(1487, 1)).tryStart(plain), nil, "1487 octets", "fewer PDOs")
}

func TestExchangeAllocatesNothing(t *testing.T) {
	for _, config := range []subdevice.Config{drive(subdevice.Quirks{}), clocked(subdevice.Clock{}), sized(1486, 1486)} {
		r := newRig(t, config).start(plain)
		frames, good, lost := 0, 0, 0
		r.cable.Fault = func([]byte) subdevice.Fate {
			frames++
			return subdevice.Fate{LoseReply: frames%10 == 0}
		}
		allocations := testing.AllocsPerRun(1, func() {
			for range 100 {
				if _, err := r.exchange(); err == nil {
					good++
				} else {
					lost++
				}
			}
		})
		if allocations != 0 || good < 120 || lost == 0 {
			t.Errorf("%v allocations in %d good and %d lost cycles", allocations, good, lost)
		}
	}
}

func BenchmarkExchange(b *testing.B) {
	r := running(b)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := r.exchange(); err != nil {
			b.Fatal(err)
		}
	}
}

func TestLostFrameCostsLittle(t *testing.T) {
	r := running(t)
	for _, fate := range []subdevice.Fate{{LoseRequest: true}, {LoseReply: true}, {LoseReply: true}} {
		r.once(ecat.LRW, 0, fate)
		if cost := r.timed(func() { _, err := r.exchange(); wantError(t, err, maindevice.ErrLost) }); cost > 4*time.Millisecond {
			t.Errorf("%+v cost %v", fate, cost)
		}
	}
	if r.cycle(3); r.bus.Stats().Lost != 3 {
		t.Errorf("%+v", r.bus.Stats())
	}
}

// A reply is only ever taken for its own request, however late it comes and whichever index is then in use.
func TestStaleRepliesAreNeverTaken(t *testing.T) {
	for _, config := range []subdevice.Config{drive(subdevice.Quirks{}), sized(1486, 6)} {
		r := newRig(t, config).start(maindevice.Config{})
		for delay := 25 * time.Millisecond; delay < 27*time.Millisecond; delay += 70 * time.Microsecond {
			command := datagrams(must(r.exchange())(t).Reply)[0].Command()
			r.once(command, 0, subdevice.Fate{Echo: delay})
			r.cycle(300)
		}
		if stats := r.bus.Stats(); stats.Stray == 0 || stats.Lost != 0 {
			t.Errorf("%+v", stats)
		}
	}
}

func TestIndexThatTimedOutRests(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{})).start(maindevice.Config{})
	var used []uint8
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if used = append(used, g.Index()); len(used) == 1 {
			return subdevice.Fate{Delay: 78 * time.Millisecond}
		}
		return subdevice.Fate{}
	})
	_, err := r.exchange()
	wantError(t, err, maindevice.ErrLost)
	if r.cycle(2000); slices.Contains(used[1:], used[0]) || r.bus.Stats().Late != 1 {
		t.Errorf("index %d was used again, or %+v", used[0], r.bus.Stats())
	}
}

func TestReplyMustMatchCommandAndLength(t *testing.T) {
	for name, change := range map[string]func([]byte) []byte{
		"command":   func(b []byte) []byte { b[16] = byte(ecat.LRD); return b },
		"length":    func(b []byte) []byte { b[22], b[23] = b[22]+18, 0; return b },
		"truncated": func(b []byte) []byte { return b[:30] },
	} {
		r, active := newRig(t, drive(subdevice.Quirks{})), false
		r.wire = tampering{r.cable, func(reply []byte) []byte {
			if active {
				return change(reply)
			}
			return append(reply, 0xDE, 0xAD, 0xBE, 0xEF) // a checksum left on
		}}
		r.start(plain)
		active = true
		if _, err := r.exchange(); !errors.Is(err, maindevice.ErrLost) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSlowBuses(t *testing.T) {
	for _, roundTrip := range []time.Duration{560 * time.Microsecond, 4 * time.Millisecond, 30 * time.Millisecond} {
		r := newRig(t, drive(subdevice.Quirks{}))
		r.cable.RoundTrip = roundTrip
		r.start(plain).cycle(50)
	}
}

func TestScanWaits(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.once(ecat.BWR, esc.LoopControl, subdevice.Fate{Delay: 78 * time.Millisecond})
	r.cable.Pull(3 * time.Second)
	r.start(plain)

	booting := terminal()
	booting.Quirks.BootTime = 2500 * time.Millisecond
	r.devices[0] = must(subdevice.New(booting))(t)
	r.wire = subdevice.NewCable(subdevice.NewSegment(r.devices...), r.clock)
	r.scan()
}

func TestScanSaysWhyNothingAnswers(t *testing.T) {
	for words, spoil := range map[string]func(*rig){
		"cable is pulled":  func(r *rig) { r.cable.Pull(time.Hour) },
		"have power":       func(r *rig) { r.wire = subdevice.NewCable(subdevice.NewSegment(), r.clock) },
		"frames come back": func(r *rig) { r.tamper(func(g ecat.Datagram) { g.SetWorkingCounter(0) }) },
	} {
		r := newRig(t, terminal())
		spoil(r)
		took := r.timed(func() {
			_, err := maindevice.Scan(t.Context(), r.wire, r.clock)
			wantError(t, err, nil, words)
		})
		if took > 6*time.Second {
			t.Errorf("%q took %v", words, took)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := maindevice.Scan(ctx, r.wire, r.clock)
		wantError(t, err, context.Canceled)
	}
}

func TestEverythingOverABadCable(t *testing.T) {
	const seeds = 20
	for seed := range uint64(seeds) {
		r := newRig(t, drive(awkward))
		r.cable.Fault = subdevice.RandomFaults(seed, 0.1, 30*time.Millisecond)
		value := bytes.Repeat([]byte{byte(seed), 1, 2}, 100)
		check(t, r.tryStart(maindevice.Config{Cycle: time.Millisecond, StartupSDOs: []maindevice.SDO{{Index: blob, Data: value}}}))
		if got := must(r.device.Upload(t.Context(), blob, 0))(t); !bytes.Equal(got, value) || r.device.SII.Damage != nil {
			t.Fatalf("seed %d: % x, %v", seed, got, r.device.SII.Damage)
		}
		r.wantLengths(6, 8)
		r.cable.Fault = nil
		r.cycle(100)
	}
}

func TestWatchdog(t *testing.T) {
	for want, config := range map[time.Duration]maindevice.Config{
		100 * time.Millisecond: plain,
		750 * time.Millisecond: {Cycle: 150 * time.Millisecond},
	} {
		r := newRig(t, drive(subdevice.Quirks{Leftovers: true})).start(config)
		r.sleep(want - time.Millisecond)
		must(r.exchange())(t)
		r.sleep(want + time.Millisecond)
		if _, err := r.exchange(); !wantCode(t, err, ecat.CodeWatchdog) {
			t.Errorf("%v is not a fall", err)
		}
	}
}

func TestRecovery(t *testing.T) {
	for name, c := range map[string]struct {
		breakdown func(*rig)
		want      error
	}{
		"cable pulled":      {func(r *rig) { r.cable.Pull(3 * time.Second) }, maindevice.ErrSilent},
		"device restarted":  {func(r *rig) { r.target.PowerCycle() }, maindevice.ErrGone},
		"fell to INIT":      {func(r *rig) { r.target.Fail(ecat.Init, ecat.CodeUnspecified) }, nil},
		"fell to SAFE-OP":   {func(r *rig) { r.target.Fail(ecat.SafeOp, ecat.CodeSyncError) }, nil},
		"FMMU switched off": {func(r *rig) { r.poke(ecat.APWR, esc.FMMUAt(0)+12, 0) }, maindevice.ErrWorkingCounter},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, drive(subdevice.Quirks{})).start(maindevice.Config{AssignInputs: []uint16{0x1A02}})
			c.breakdown(r)
			before, err := slices.Clone(r.inputs), maindevice.ErrLost
			for errors.Is(err, maindevice.ErrLost) {
				_, err = r.exchange()
			}
			if wantError(t, err, c.want); !bytes.Equal(before, r.inputs) {
				t.Error("a failed cycle changed the inputs")
			}
			check(t, r.process.Recover(t.Context(), r.outputs))
			r.cycle(3)
		})
	}
}

func TestRecoveryCanBeRepeated(t *testing.T) {
	r := running(t)
	r.cable.Pull(6 * time.Second)
	wantError(t, r.process.Recover(t.Context(), nil), subdevice.ErrPulled)
	check(t, r.process.Recover(t.Context(), nil))
	r.cycle(3)
}

func TestRecoveryRefusesAnotherDevice(t *testing.T) {
	twin, remapped := drive(subdevice.Quirks{}), drive(subdevice.Quirks{})
	twin.Identity.Serial++
	remapped.Mapping, remapped.Spare = remapped.Spare, remapped.Mapping
	for words, devices := range map[string][]*subdevice.Device{
		"serial number 6":     chain(t, twin),
		"another PDO mapping": chain(t, remapped),
		"only 2 devices":      chain(t, twin)[:2],
	} {
		r := running(t)
		*r.cable = *subdevice.NewCable(subdevice.NewSegment(devices...), r.clock)
		wantError(t, r.process.Recover(t.Context(), nil), maindevice.ErrChanged, words)
		if status := devices[len(devices)/2].Status(); status.State != ecat.Init {
			t.Errorf("%s: left in %v", words, status)
		}
	}
}

func TestShutdownOnADeadBusEnds(t *testing.T) {
	r := running(t)
	r.cable.Pull(time.Hour)
	if took := r.timed(func() { wantError(t, r.bus.Shutdown(), maindevice.ErrSilent) }); took > 2*time.Second {
		t.Errorf("took %v", took)
	}
}

func clocked(dc subdevice.Clock) subdevice.Config {
	config := drive(subdevice.Quirks{})
	dc.Required = true
	config.Clock = &dc
	return config
}

func TestFollowsTheDeviceClock(t *testing.T) {
	sync0 := maindevice.DC{AssignActivate: 0x0300, Shift: -100 * time.Microsecond}
	for name, c := range map[string]struct {
		clock  subdevice.Clock
		config maindevice.Config
		cycle  time.Duration
	}{
		"fast clock":            {subdevice.Clock{DriftPPM: 200}, maindevice.Config{Cycle: time.Millisecond, DC: sync0}, time.Millisecond},
		"slow clock of 32 bits": {subdevice.Clock{DriftPPM: -200, Narrow: true}, maindevice.Config{Cycle: 2 * time.Millisecond, DC: sync0}, 2 * time.Millisecond},
		"no settings given":     {subdevice.Clock{DriftPPM: 200}, maindevice.Config{}, time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			c.clock.ErrorLimit = 1
			config := clocked(c.clock)
			config.Quirks.MailboxDelay = 50 * time.Millisecond
			r := newRig(t, config).start(c.config)
			if !r.process.FollowsClock() || r.process.Cycle() != c.cycle {
				t.Fatalf("follows %v, cycle %v", r.process.FollowsClock(), r.process.Cycle())
			}
			r.cycle(6000)
			must(r.device.Upload(t.Context(), blob, 0))(t)
			r.cycle(10)

			// The host's own clock will not do.
			var err error
			for i, next := 0, r.process.Due(); i < 6000 && err == nil; i, next = i+1, next.Add(c.cycle) {
				r.clock.SleepUntil(next)
				_, err = r.process.Exchange(r.outputs, r.inputs)
			}
			wantCode(t, err, ecat.CodeSyncError)
			check(t, r.process.Recover(t.Context(), nil))
			r.cycle(10)
		})
	}
}

func TestSyncStartThatHasPassedIsSetAgain(t *testing.T) {
	r := newRig(t, clocked(subdevice.Clock{}))
	stalled := false
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if is(g, ecat.FPWR, esc.SyncStart) && !stalled {
			stalled = true
			r.sleep(40 * time.Millisecond)
		}
		return subdevice.Fate{}
	})
	r.start(maindevice.Config{DC: maindevice.DC{AssignActivate: 0x0300}})
}
