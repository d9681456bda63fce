package instrument

import (
	"bufio"
	"fmt"
	"io"
	"sync"

	"fsoetest/internal/clock"
)

const (
	// largestLog keeps a flooding console from filling the disk.
	largestLog = 1 << 30
	stampForm  = "2006-01-02T15:04:05.000000Z "

	labelReceived = "< "
	labelSent     = "> "
	labelEvent    = "! "
)

// logFile is serial.log. A nil logFile keeps nothing.
type logFile struct {
	mu    sync.Mutex
	to    *bufio.Writer
	clock clock.Clock
	room  int
}

func newLogFile(to io.Writer, c clock.Clock) *logFile {
	if to == nil {
		return nil
	}
	return &logFile{to: bufio.NewWriter(to), clock: c, room: largestLog}
}

// write leaves errors to flush, since the buffer remembers them.
func (l *logFile) write(at clock.Time, label, text string) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.room < 0 {
		return
	}
	if l.room -= len(stampForm) + len(label) + len(text) + 1; l.room < 0 {
		label, text = labelEvent, "the log is full; later lines are read but not kept"
	}
	line := l.clock.Wall(at).UTC().AppendFormat(l.to.AvailableBuffer(), stampForm)
	_, _ = l.to.Write(append(append(append(line, label...), text...), '\n'))
}

func (l *logFile) flush() error {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.to.Flush(); err != nil {
		return fmt.Errorf("writing the console's log: %w", err)
	}
	return nil
}
