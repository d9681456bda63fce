package harness

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"sync"
	"time"

	"fsoetest/fsoe"
	"fsoetest/internal/clock"
	"fsoetest/reports"
)

// The parts of the record that a spec fills in.
type (
	// Result is the record of one case.
	Result = reports.Case
	// Verdict is the judgement of a case.
	Verdict = reports.Verdict
	// Deviation sets what was expected beside what happened.
	Deviation = reports.Deviation
	// Message is a PDU or an event in words.
	Message = reports.Message
	// Step is one line of a sequence diagram.
	Step = reports.Step
	// Measurement is a value with its uncertainty and limits.
	Measurement = reports.Measurement
	// Waveform is an on-off signal.
	Waveform = reports.Waveform
	// Histogram gathers durations.
	Histogram = reports.Histogram
)

// The verdicts.
const (
	Pass          = reports.Pass
	Fail          = reports.Fail
	Inconclusive  = reports.Inconclusive
	NotApplicable = reports.NotApplicable
	NotTested     = reports.NotTested
)

const (
	toDevice   = reports.ToDevice
	fromDevice = reports.FromDevice
	// keptSteps is enough for a whole start-up at one octet each way.
	keptSteps = 40
	// keptLines is how much of the console goes into a case; serial.log has all of it.
	keptLines = 60
)

// recorder writes the trace and keeps the latest steps of the present case. It
// puts them into words only when asked, since a sweep makes thousands.
type recorder struct {
	folder *reports.Folder
	label  string
	began  clock.Time
	steps  [keptSteps]step
	count  int
}

type step struct {
	at        clock.Time
	direction reports.Direction
	pdu       fsoe.PDU
	frame     int
	note      string
}

func (r *recorder) next() *step {
	r.count++
	return &r.steps[(r.count-1)%keptSteps]
}

func (r *recorder) pdu(b *Bench, direction reports.Direction, pdu fsoe.PDU, at clock.Time, frame []byte) {
	s := r.next()
	*s = step{at: at, direction: direction, pdu: append(s.pdu[:0], pdu...)}
	if r.folder == nil || len(frame) == 0 {
		return
	}
	sender := b.config.Device.Role
	if direction == toDevice {
		sender = sender.Other()
	}
	s.frame = r.folder.Frame(b.clock.Wall(at), frame, r.label+": "+sender.String()+" "+pdu.String())
}

// RecordTo sends the trace and the console, from their beginning, to a run's folder.
func (b *Bench) RecordTo(folder *reports.Folder) {
	b.recorder.folder = folder
	hasConsole := b.config.Serial != nil
	for _, source := range b.config.Probes {
		hasConsole = hasConsole || source.Port != "" && source.Match != nil
	}
	if hasConsole {
		b.serialLog.divert(folder.SerialLog())
	}
}

// Begin starts the steps of a new case, whose label the trace then bears.
func (b *Bench) Begin(label string) {
	r := &b.recorder
	r.label, r.began, r.count = label, b.Now(), 0
}

// Note adds a step that is no PDU.
func (b *Bench) Note(format string, args ...any) {
	s := b.recorder.next()
	*s = step{at: b.Now(), direction: reports.Note, pdu: s.pdu[:0], note: fmt.Sprintf(format, args...)}
}

// Steps returns the latest steps of the case.
func (b *Bench) Steps() []Step {
	r := &b.recorder
	steps := make([]Step, 0, keptSteps)
	for i := max(r.count-keptSteps, 0); i < r.count; i++ {
		s := r.steps[i%keptSteps]
		message := Message{Text: s.note}
		if s.direction != reports.Note {
			message = Describe(s.pdu)
			message.Frame = s.frame
		}
		steps = append(steps, Step{Millis: r.millis(s.at), Direction: s.direction, Message: message})
	}
	return steps
}

// Describe puts a PDU into words and hex.
func Describe(pdu fsoe.PDU) Message { return Message{Text: pdu.String(), Hex: hex.EncodeToString(pdu)} }

// Cite is Describe with the frame in which sender last showed pdu during this case.
func (b *Bench) Cite(sender fsoe.Role, pdu fsoe.PDU) Message {
	r, message := &b.recorder, Describe(pdu)
	for i := r.count - 1; i >= max(r.count-keptSteps, 0) && message.Frame == 0; i-- {
		if s := r.steps[i%keptSteps]; (s.direction == fromDevice) == (sender == b.config.Device.Role) && bytes.Equal(s.pdu, pdu) {
			message.Frame = s.frame
		}
	}
	return message
}

// HasComeBack reports whether the device's PDU is one that it showed a few steps ago, as a late duplicate would be.
func (b *Bench) HasComeBack() bool {
	r, times := &b.recorder, 0
	for _, s := range r.steps[:min(r.count, keptSteps)] {
		if s.direction == fromDevice && bytes.Equal(s.pdu, b.line.theirs) {
			times++
		}
	}
	return times > 1
}

// End completes the result of the case with its duration and its latest console lines.
func (b *Bench) End(result *Result) {
	r := &b.recorder
	result.Seconds = b.Now().Sub(r.began).Round(time.Millisecond).Seconds()
	lines := b.instruments.Lines(r.began, b.Now())
	for _, line := range lines[max(len(lines)-keptLines, 0):] {
		result.Console = append(result.Console, reports.ConsoleLine{Millis: r.millis(line.At), Text: line.Text})
	}
}

func (r *recorder) millis(at clock.Time) float64 {
	return float64(at.Sub(r.began).Microseconds()) / 1000
}

// serialLog holds what the console says before the run has a folder.
type serialLog struct {
	mu     sync.Mutex
	early  []byte
	target io.Writer
}

const mostEarlyConsole = 1 << 16

func (l *serialLog) Write(text []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.target != nil {
		return l.target.Write(text)
	}
	if len(l.early) < mostEarlyConsole {
		l.early = append(l.early, text...)
	}
	return len(text), nil
}

func (l *serialLog) divert(target io.Writer) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.target = target
	_, _ = target.Write(l.early) // the folder reports its own write errors
}
