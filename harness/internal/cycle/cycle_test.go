package cycle

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"fsoetest/harness/internal/transport"
	"fsoetest/internal/clock"
)

// mirror shows the PDU of the cycle before, as a device on a real bus would. Before is called first in each cycle.
type mirror struct {
	transport.Transport
	clock  clock.Clock
	shown  [1]byte
	before func() error
}

func (m *mirror) Exchange(ours, theirs []byte) (transport.Trip, error) {
	sent := m.clock.Now()
	if m.before != nil {
		if err := m.before(); err != nil {
			return transport.Trip{}, err
		}
	}
	theirs[0], m.shown[0] = m.shown[0], ours[0]
	return transport.Trip{Sent: sent, Received: m.clock.Now()}, nil
}

func (*mirror) Recover(context.Context) error { return nil }

func TestBoundsCoverLostCyclesAndLiveTimeLeavesThemOut(t *testing.T) {
	virtual, losses := clock.NewVirtual(), 0
	link := &mirror{clock: virtual, before: func() error {
		if losses--; losses >= 0 {
			return transport.ErrLost
		}
		return nil
	}}
	driver := Stepwise(link, virtual, time.Millisecond, []byte{0}, 1)
	first := *driver.Next(true)

	losses = 100
	generation := driver.Put([]byte{7})
	e := driver.Next(true)
	for !e.Delivered {
		e = driver.Next(true)
	}
	if e.Generation != generation || e.Left != first.Sent.Add(time.Millisecond) || e.Sent.Sub(e.Left) != 100*time.Millisecond || e.Live-first.Live != 2*time.Millisecond {
		t.Errorf("after 100 lost cycles: %+v", e)
	}
	delivered := e.Sent
	if e = driver.Next(true); !e.Changed || e.Theirs[0] != 7 || e.Before.Sent != delivered {
		t.Errorf("the answer: %+v", e)
	}

	for losses = 1000; e.Err == nil && losses > 0; {
		e = driver.Next(true)
	}
	if waited := virtual.Now().Sub(e.Sent); e.Err == nil || waited < downAfter {
		t.Errorf("down after %v: %v", waited, e.Err)
	}
}

func TestTheThreadRunsOnWhileNobodyReads(t *testing.T) {
	var cycles atomic.Int64
	broken := errors.New("broken")
	driver := Threaded(&mirror{clock: clock.Real{}, before: func() error {
		if cycles.Add(1) > 10*queueLength {
			return broken
		}
		return nil
	}}, 0, []byte{5}, 1)
	for cycles.Load() <= 10*queueLength {
		time.Sleep(time.Millisecond)
	}
	driver.Stop()
	var events, changes int
	var last Event
	for e := driver.Next(false); e != nil; e = driver.Next(false) {
		if events, last = events+1, *e; e.Changed && e.Theirs[0] == 5 {
			changes++
		}
	}
	if events != 4 || changes != 1 || !errors.Is(last.Err, broken) {
		t.Errorf("%d events, %d changes, ending in %v; want the delivery, the answer, the idle cycles as one, and the error", events, changes, last.Err)
	}
}

func TestACycleAllocatesNothing(t *testing.T) {
	th := Threaded(&mirror{clock: clock.Real{}}, 0, []byte{0}, 1).(*thread)
	th.Stop()
	th.stopping = false
	pdu := []byte{0}
	if allocations := testing.AllocsPerRun(1000, func() {
		pdu[0]++
		th.Put(pdu)
		th.step()
		for th.Next(false) != nil {
			continue
		}
	}); allocations != 0 {
		t.Errorf("%v allocations in a cycle", allocations)
	}
}

// BenchmarkLateness runs the cyclic thread at 1 ms, with a reader that answers as a spec does.
func BenchmarkLateness(b *testing.B) {
	driver := Threaded(&mirror{clock: clock.Real{}}, time.Millisecond, []byte{0}, 1)
	pdu := []byte{0}
	for b.Loop() {
		pdu[0]++
		driver.Put(pdu)
		driver.Next(true)
	}
	driver.Stop()
	lateness := driver.Distributions()[1]
	b.ReportMetric(lateness.Median, "median-µs")
	b.ReportMetric(lateness.P99, "p99-µs")
	b.ReportMetric(lateness.Max, "max-µs")
}
