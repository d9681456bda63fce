package maindevice_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"fsoetest/ecat"
	"fsoetest/ecat/internal/esc"
	"fsoetest/ecat/internal/mailbox"
	"fsoetest/ecat/maindevice"
	"fsoetest/ecat/subdevice"
)

// Where the drive's mailboxes are.
const (
	mailboxOut = esc.RAM
	mailboxIn  = esc.RAM + 64
)

func (r *rig) wantVendor() {
	r.Helper()
	if got := must(r.device.Upload(r.Context(), 0x1018, 1))(r); !bytes.Equal(got, []byte{7, 0, 0, 0}) {
		r.Fatalf("vendor % x", got)
	}
}

func TestSDOsOfEveryLength(t *testing.T) {
	const longest = 130
	for _, size := range []int{16, 17, 64} {
		config := drive(subdevice.Quirks{NeverExpedites: size == 17})
		config.MailboxSize, config.Objects = size, nil
		for n := range longest {
			config.Objects = append(config.Objects, subdevice.Object{Index: blob + uint16(n), Data: make([]byte, n), Writable: true})
		}
		r := newRig(t, config).scan()
		for n := range longest {
			value := make([]byte, n)
			_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(value)
			check(t, r.device.Download(t.Context(), maindevice.SDO{Index: blob + uint16(n), Data: value}))
			stored, _ := r.target.Object(blob+uint16(n), 0)
			if got := must(r.device.Upload(t.Context(), blob+uint16(n), 0))(t); !bytes.Equal(got, value) || !bytes.Equal(stored, value) {
				t.Fatalf("mailbox of %d: wrote % x, stored % x, read % x", size, value, stored, got)
			}
		}
	}
}

func TestAbortsInWords(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{})).scan()
	_, err := r.device.Upload(t.Context(), 0x5555, 1)
	wantError(t, err, ecat.AbortNoObject, "Drive at position 2", "0x5555:01", "no such object", "manual")
	wantError(t, r.device.Download(t.Context(), maindevice.SDO{Index: 0x1000, Data: make([]byte, 4)}), ecat.AbortReadOnly, "read-only")
	wantError(t, r.device.Download(t.Context(), maindevice.SDO{Index: blob, Data: make([]byte, 200)}), ecat.AbortLength)
	r.wantVendor()
	_, err = r.bus.Devices()[0].Upload(t.Context(), 0x1000, 0)
	wantError(t, err, maindevice.ErrNoCoE)
}

func TestCompleteAccessToARecord(t *testing.T) {
	for _, lacking := range []bool{false, true} {
		config := drive(subdevice.Quirks{NoCompleteAccess: lacking})
		config.Objects = []subdevice.Object{
			{Index: 0x8000, Subindex: 1, Data: make([]byte, 1), Writable: true},
			{Index: 0x8000, Subindex: 2, Data: make([]byte, 4), Writable: true},
		}
		r := newRig(t, config).scan()
		r.device.SII.Mailbox.CompleteAccess = true // even if it is not so
		check(t, r.device.Download(t.Context(), maindevice.SDO{Index: 0x8000, Complete: true, Data: []byte{2, 0, 9, 1, 2, 3, 4}}))
		if got, _ := r.target.Object(0x8000, 2); !bytes.Equal(got, []byte{1, 2, 3, 4}) {
			t.Errorf("lacking %v: % x", lacking, got)
		}
	}
}

func TestCompleteAccessThatTheSIIDoesNotOwnUpTo(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{})).scan()
	r.device.SII.Mailbox.CompleteAccess = false
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if is(g, ecat.FPWR, mailboxOut) && !must(mailbox.Parse(g.Data()))(t).Complete {
			t.Fatal("the record was taken apart")
		}
		return subdevice.Fate{}
	})
	check(t, r.device.Download(t.Context(), maindevice.SDO{Index: 0x1C12, Complete: true, Data: []byte{1, 0, 0x01, 0x16}}))
}

func TestStaleReplyIsDrained(t *testing.T) {
	newRig(t, drive(subdevice.Quirks{StaleReply: true})).scan().wantVendor()
}

func TestCounterRunsFromOneToSeven(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{EmergencyBeforeReply: true})).scan() // its own counter runs twice as fast
	var counters []uint8
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if is(g, ecat.FPWR, mailboxOut) {
			counters = append(counters, must(mailbox.Parse(g.Data()))(t).Counter)
		}
		return subdevice.Fate{}
	})
	for range 9 {
		r.wantVendor()
	}
	if !slices.Equal(counters, []uint8{1, 2, 3, 4, 5, 6, 7, 1, 2}) {
		t.Errorf("counters %v", counters)
	}
}

func TestLostMailboxFrames(t *testing.T) {
	for _, fate := range []subdevice.Fate{{LoseRequest: true}, {LoseReply: true}, {Delay: 260 * time.Millisecond}} {
		for command, register := range map[ecat.Command]esc.Register{ecat.FPWR: mailboxOut, ecat.FPRD: mailboxIn} {
			// Each frame in turn of a segmented transfer with emergencies in between.
			for victim := range 6 {
				r := newRig(t, drive(subdevice.Quirks{EmergencyBeforeReply: true})).scan()
				seen, value := 0, bytes.Repeat([]byte{1, 2, 3, 4, 5}, 60)
				r.onFrames(func(g ecat.Datagram) subdevice.Fate {
					if is(g, command, register) {
						if seen++; seen == victim+1 {
							return fate
						}
					}
					return subdevice.Fate{}
				})
				took := r.timed(func() { check(t, r.device.Download(t.Context(), maindevice.SDO{Index: blob, Data: value})) })
				stored, _ := r.target.Object(blob, 0)
				emergencies := must(r.device.Emergencies(t.Context()))(t)
				if !bytes.Equal(stored, value) || len(emergencies) != 6 || took > 300*time.Millisecond || r.bus.Stats().Lost != 1 {
					t.Errorf("%v %d %+v: %d emergencies in %v, %+v", command, victim, fate, len(emergencies), took, r.bus.Stats())
				}
			}
		}
	}
}

func TestLateReplyFromAMailboxThatCannotRepeat(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{})).scan()
	r.onFrames(func(g ecat.Datagram) (fate subdevice.Fate) {
		if is(g, ecat.FPWR, esc.SyncManagerAt(esc.MailboxIn)+esc.SMActivation) {
			g.Data()[0] &^= esc.SMRepeat
		}
		if is(g, ecat.FPRD, mailboxIn) {
			fate.Delay = 78 * time.Millisecond
		}
		return fate
	})
	r.wantVendor()
}

func TestSilentMailboxIsNotBlamedOnTheESI(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{}))
	r.tamper(func(g ecat.Datagram) {
		if m, _ := mailbox.Parse(g.Data()); is(g, ecat.FPRD, mailboxIn) && m.Index == 0x1600 {
			clear(g.Data())
		}
	})
	err := r.tryStart(plain)
	if wantError(t, err, nil, "0x1600:00", "gives no reply"); strings.Contains(err.Error(), "ESI") {
		t.Error(err)
	}
}

func TestEmergenciesAreKept(t *testing.T) {
	r := running(t)
	want := []ecat.Emergency{{Code: 0x3220, Register: 4}, {Code: 0x4310, Data: [5]byte{1}}}
	r.target.Emit(want[0])
	r.wantVendor()
	r.target.Emit(want[1])
	r.target.Fail(ecat.SafeOp, ecat.CodeUnspecified)
	check(t, r.process.Recover(t.Context(), nil))
	if got := must(r.device.Emergencies(t.Context()))(t); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRefusalNamesItsEmergency(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{RequiredPDOs: []uint16{0x1601}}))
	r.onFrames(func(g ecat.Datagram) subdevice.Fate {
		if is(g, ecat.FPWR, esc.ALControl) && g.Data()[0] == byte(ecat.Op) {
			r.target.Emit(ecat.Emergency{Code: 0xA001})
		}
		return subdevice.Fate{}
	})
	wantError(t, r.tryStart(plain), nil, "emergency 0xA001 (state change)")
}

func TestCyclingGoesOnDuringAnSDO(t *testing.T) {
	r := newRig(t, drive(subdevice.Quirks{MailboxDelay: 300 * time.Millisecond})).start(plain)
	r.wantVendor()
	r.cycle(3)
}

func TestSafetyControllerWithASlowMailbox(t *testing.T) {
	newRig(t, drive(subdevice.Quirks{MailboxDelay: 19 * time.Second})).scan().wantVendor()
}

func TestWrongReplies(t *testing.T) {
	upload := func(size uint32) mailbox.Message {
		return mailbox.Message{Kind: mailbox.UploadReply, Index: blob, Size: size, Normal: true}
	}
	for words, replies := range map[string][]mailbox.Message{
		"protocol not supported": {{Kind: mailbox.Error, Error: mailbox.UnsupportedProtocol}},
		"still at work":          {{Kind: mailbox.Error, Error: mailbox.Busy}},
		"gives no reply":         {{Kind: mailbox.UploadReply, Index: blob + 1}},
		"the limit is":           {upload(1 << 31)},
		"and sent 0":             {upload(9), {Kind: mailbox.UploadSegmentReply}},
	} {
		r := newRig(t, drive(subdevice.Quirks{}))
		r.tamper(func(g ecat.Datagram) {
			if is(g, ecat.FPRD, mailboxIn) {
				copy(g.Data(), replies[0].Bytes())
				replies = replies[min(1, len(replies)-1):]
			}
		})
		_, err := r.scan().device.Upload(t.Context(), blob, 0)
		wantError(t, err, nil, words)
	}
}

// FuzzReplies spoils the replies of a whole session. Whatever they say, every call must return.
func FuzzReplies(f *testing.F) {
	f.Add([]byte{})
	f.Add([]byte{0, 0, 27, 0xFF})
	f.Add([]byte{40, 0, 26, 0x80, 200, 0, 28, 0x11, 90, 0, 34, 0x7F})
	f.Fuzz(func(t *testing.T, script []byte) {
		r := newRig(t, clocked(subdevice.Clock{}))
		// Four octets make one step: so many frames on, change this octet by this mask.
		passed := 0
		r.wire = tampering{r.cable, func(reply []byte) []byte {
			for passed++; len(script) >= 4 && passed > int(binary.LittleEndian.Uint16(script))%1024; script = script[4:] {
				reply[int(script[2])%len(reply)] ^= script[3]
				passed = 1
			}
			return reply
		}}
		bus, err := maindevice.Scan(t.Context(), r.wire, r.clock)
		if err != nil || len(bus.Devices()) <= targetPosition {
			return
		}
		if r.bus, r.device = bus, bus.Devices()[targetPosition]; r.tryStart(plain) == nil {
			_, _ = r.exchange()
			_, _ = r.device.Upload(t.Context(), blob, 0)
			_ = r.process.Recover(t.Context(), nil)
		}
		_ = bus.Shutdown()
		if elapsed := r.clock.Now().Sub(0); elapsed > 2*time.Minute {
			t.Errorf("took %v", elapsed)
		}
	})
}
