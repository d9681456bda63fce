package trial

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"fsoetest/fsoe"
	"fsoetest/fsoe/script"
	"fsoetest/harness"
	"fsoetest/internal/clock"
)

// T is one case while it runs.
type T struct {
	*Session
	// Result is the case's record, which a spec may add to.
	Result *harness.Result

	row *row
	// pending is the deviation behind the Gomega failure that is on its way.
	pending *stop
	// doubt turns a pass into inconclusive.
	doubt string
	// askedByHand is set once the case has asked the operator for a control.
	askedByHand bool
	// pause precedes a Reset PDU to a master whose new session id could not be told from its last.
	pause time.Duration
	// detour is set once the usual way to a start state has failed.
	detour bool
	// aside is set while a check serves another one, and leaves no measurement.
	aside bool
	// lastSent is repeated to keep a connection alive.
	lastSent fsoe.PDU
	// offered is what start-ups carry to a slave, but for what is to be wrong.
	offered script.Setup
	wrong   transfers
	// resetLocally is when the case last began the control reset_connection, or zero.
	resetLocally clock.Time
	// acknowledged is the latest time at which a master may have acted on an acknowledgement.
	acknowledged clock.Time
}

// cause says why an attempt stopped.
type cause uint8

const (
	// decided means that the case has its verdict.
	decided cause = iota
	// deviated means that the device did something wrong, though perhaps in another row.
	deviated
	// suspected is deviated, where only a repetition can rule out chance.
	suspected
	disturbed
	// abandoned ends the whole run.
	abandoned
)

// stop ends an attempt. It travels as a panic, like a Gomega failure, and never leaves this package.
type stop struct {
	cause   cause
	verdict harness.Verdict
	// what describes the deviation itself; reason also says what it means for the case.
	reason, what string
	// lingers marks a suspicion that is too grave to forget when it does not repeat.
	lingers bool
	// fleeting marks a deviation that a stale datagram, or a hiccup of a PC that runs the stack, would cause too.
	fleeting bool
	// ofTheLink marks a fleeting one on a link that may deliver stale datagrams.
	ofTheLink bool
	// kind is the same for deviations that repeat each other.
	kind string
	// stimulus counts those of the attempt up to a deviation that is ofTheLink.
	stimulus int

	deviation *harness.Deviation
	steps     []harness.Step
	exchange  script.Exchange
	mismatch  *script.Mismatch
	err       error
}

// Run runs one case and fills in its result. An error means that the run cannot go on.
func (s *Session) Run(result *harness.Result, body func(*T)) error {
	t := &T{Session: s, Result: result}
	s.current = t
	s.reseed(result.ID)
	s.Bench.Begin(result.ID)
	t.Offer(s.Setup())

	end := t.catch(func() { body(t) })
	t.conclude(end)
	s.Bench.End(result)
	if end != nil && end.cause == abandoned {
		return end.err
	}
	if len(result.Steps) == 0 {
		return nil // it has not touched the device
	}
	return t.park(end != nil)
}

func (t *T) conclude(end *stop) {
	r := t.Result
	r.Verdict, r.Reason, r.Steps = harness.Pass, "", t.Bench.Steps()
	switch {
	case end != nil:
		r.Verdict, r.Reason, r.Deviation = end.verdict, end.reason, end.deviation
		if end.steps != nil {
			r.Steps = end.steps
		}
	case t.doubt != "":
		r.Verdict, r.Reason = harness.Inconclusive, t.doubt
	case r.Stimuli == 0:
		r.Verdict, r.Reason = harness.Inconclusive, "no reaction of the device was judged"
	}
	if t.actsAsMaster && (r.Verdict == harness.Fail || r.Verdict == harness.Inconclusive) {
		r.Reason += "; the device behaves like an FSoE master, so check device.role"
	}
}

// park leaves the device out of Data, with nothing under way.
func (t *T) park(unsettled bool) error {
	end := t.catch(func() {
		if unsettled {
			t.settle()
		}
		if !t.IsMaster() && t.Where().State != fsoe.Reset {
			t.reachByAnError() // two rows clear the counters, so that no broken one hands them to the next case
		}
		if !t.IsMaster() || t.Theirs().Command().IsData() {
			t.must(t.peer.Restart())
		}
	})
	if end != nil && end.cause == abandoned {
		return end.err
	}
	return nil
}

// catch runs body and returns what stopped it, if anything did.
func (t *T) catch(body func()) (end *stop) {
	defer func() {
		switch thrown := recover().(type) {
		case nil:
		case *stop:
			end = thrown
		case gomegaFailure:
			if end, t.pending = t.pending, nil; end == nil {
				end = &stop{cause: deviated, verdict: harness.Fail, reason: string(thrown), what: string(thrown), steps: t.Bench.Steps()}
			}
		default:
			panic(thrown)
		}
	}()
	body()
	return nil
}

// must ends the attempt in the way that err calls for.
func (t *T) must(err error) {
	var notReached *script.NotReached
	switch {
	case err == nil:
	case errors.As(err, &notReached):
		panic(t.notReached(notReached))
	case errors.Is(err, harness.ErrInterrupted):
		t.abandon(err)
	case errors.Is(err, harness.ErrUnprompted):
		end := t.unprompted()
		end.verdict = harness.Inconclusive
		panic(end)
	case errors.Is(err, script.ErrUnsafe):
		t.NotTested("%v; name the bits that may be set in device.test_data", err)
	default:
		t.Disturbed("%v", err)
	}
}

func (t *T) abandon(err error) {
	panic(&stop{cause: abandoned, verdict: harness.Inconclusive, reason: "the run ended during this case: " + err.Error(), err: err})
}

// Disturbed starts the attempt again, since the bench has spoilt it.
func (t *T) Disturbed(format string, args ...any) {
	panic(&stop{cause: disturbed, verdict: harness.Inconclusive, reason: fmt.Sprintf(format, args...)})
}

// Inconclusive ends the case without a judgement.
func (t *T) Inconclusive(format string, args ...any) { t.decide(harness.Inconclusive, format, args) }

// NotTested ends a case that needs something which the bench lacks.
func (t *T) NotTested(format string, args ...any) { t.decide(harness.NotTested, format, args) }

// NotApplicable ends a case that this device cannot take.
func (t *T) NotApplicable(format string, args ...any) { t.decide(harness.NotApplicable, format, args) }

func (t *T) decide(verdict harness.Verdict, format string, args []any) {
	panic(&stop{cause: decided, verdict: verdict, reason: fmt.Sprintf(format, args...)})
}

// Finding records in words what was seen.
func (t *T) Finding(format string, args ...any) {
	addOnce(&t.Result.Findings, fmt.Sprintf(format, args...))
}

// Unobserved records an effect that the bench could not see.
func (t *T) Unobserved(format string, args ...any) {
	addOnce(&t.Result.Unobserved, fmt.Sprintf(format, args...))
}

func addOnce(list *[]string, text string) {
	if !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

// Judged counts a stimulus whose reaction the spec has checked without a matcher.
func (t *T) Judged() { t.Result.Stimuli++ }

// Progress tells the user how much of a long wait is over.
func (t *T) Progress(share float64, what string) {
	if t.Options.Progress != nil {
		t.Options.Progress(share, what)
	}
}
