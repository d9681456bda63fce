package instrument

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long the operator may take. It passes on the host's clock, as people do.
const patience = 10 * time.Minute

var (
	errNoOperator = errors.New("it needs an operator, and nobody is at the keyboard; run from a terminal, or use another form than ask")
	errEndOfInput = errors.New("the input ended before the operator answered; run from a terminal, or use another form than ask")
	errNoAnswer   = fmt.Errorf("the operator did not answer within %v; run again with somebody at the bench", patience)
	errDeclined   = errors.New("the operator skipped it; run the case again to have it judged")
	errSuperseded = errors.New("a later question took the place of this one")

	instructionAnswers = map[string]bool{"": true, "y": true, "yes": true, "ok": true, "done": true}
	questionAnswers    = map[string]bool{"y": true, "yes": true, "n": false, "no": false}
	skipAnswers        = map[string]bool{"s": true, "skip": true, "n": true, "no": true}
)

// operator is the person at the bench. A line is read only while a question is open.
type operator struct {
	keyboard io.Reader
	screen   io.Writer

	mu      sync.Mutex
	lines   *bufio.Scanner
	open    *Question
	reading bool
}

// Question is a question that was put to the operator.
type Question struct {
	prompt  string
	answers map[string]bool
	asked   time.Time
	answer  atomic.Pointer[answer]
}

type answer struct {
	yes bool
	err error
}

// Ask puts a yes-or-no question to the operator.
func (s *Set) Ask(question string) *Question {
	return s.operator.ask(question+" [y/n, or s to skip] ", questionAnswers)
}

// Tell withdraws an open question, and gives the operator a line to read.
func (s *Set) Tell(text string) {
	o := s.operator
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.open != nil {
		o.open.settle(false, errSuperseded)
	}
	if o.screen != nil {
		fmt.Fprint(o.screen, "\n>>> ", text, "\n")
	}
}

// Poll returns the answer once there is one.
func (q *Question) Poll() (done, yes bool, err error) {
	if time.Since(q.asked) > patience {
		q.settle(false, errNoAnswer)
	}
	if a := q.answer.Load(); a != nil {
		return true, a.yes, a.err
	}
	return false, false, nil
}

func (q *Question) settle(yes bool, err error) { q.answer.CompareAndSwap(nil, &answer{yes, err}) }

func (o *operator) instruct(instruction string) step {
	q := o.ask(strings.TrimSpace(instruction)+" [Enter when done, or s to skip] ", instructionAnswers)
	return func() (bool, time.Duration, error) {
		done, _, err := q.Poll()
		return done, 0, err
	}
}

func (o *operator) ask(prompt string, answers map[string]bool) *Question {
	q := &Question{prompt: prompt, answers: answers, asked: time.Now()}
	if o.keyboard == nil {
		q.settle(false, errNoOperator)
		return q
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.open != nil {
		o.open.settle(false, errSuperseded)
	}
	o.open = q
	o.show(q)
	if !o.reading {
		// A read of the keyboard cannot be cancelled, so Close does not wait for it.
		o.reading = true
		go o.listen()
	}
	return q
}

func (o *operator) show(q *Question) {
	if o.screen != nil {
		fmt.Fprint(o.screen, "\n>>> ", q.prompt)
	}
}

func (o *operator) listen() {
	if o.lines == nil {
		o.lines = bufio.NewScanner(o.keyboard)
	}
	for answered := false; !answered; {
		more := o.lines.Scan()
		answered = o.hear(strings.ToLower(strings.TrimSpace(o.lines.Text())), more)
	}
}

// hear reports whether the line settled the open question.
func (o *operator) hear(line string, more bool) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	q := o.open
	switch yes, understood := q.answers[line]; {
	case !more:
		q.settle(false, errEndOfInput)
	case understood:
		q.settle(yes, nil)
	case skipAnswers[line]:
		q.settle(false, errDeclined)
	default:
		o.show(q)
		return false
	}
	o.open, o.reading = nil, false
	return true
}
