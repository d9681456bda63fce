package instrument

import (
	"strings"
	"unicode/utf8"
)

const (
	// longestLine holds the most safe data, written with prefixes and commas.
	longestLine = 8192

	bell      = 0x07
	backspace = 0x08
	escape    = 0x1B
	xon       = 0x11
	xoff      = 0x13
	del       = 0x7F
)

// escapeState is the place within a terminal's escape sequence.
type escapeState uint8

const (
	inText escapeState = iota
	afterEscape
	inControlSequence // ESC [ ...
	inTitle           // ESC ] ...
)

// splitter cuts a console's output into lines as a terminal would show them, without colours.
type splitter struct {
	line    []byte
	escape  escapeState
	tooLong bool
}

// add takes one octet, and reports whether it ends a line that is not empty.
func (s *splitter) add(octet byte) (ended bool) {
	switch {
	case octet == '\r' || octet == '\n':
		s.escape = inText
		return len(s.line) > 0
	case octet == escape:
		s.escape = afterEscape
	case s.escape != inText:
		s.escape = s.escape.after(octet)
	case octet == backspace || octet == del:
		s.line = s.line[:max(0, len(s.line)-1)]
	case octet == bell || octet == xon || octet == xoff, octet == 0 && len(s.line) == 0:
	case len(s.line) == longestLine:
		s.tooLong = true
	default:
		s.line = append(s.line, octet)
	}
	return false
}

func (s *splitter) reset() { s.line, s.tooLong, s.escape = s.line[:0], false, inText }

// after follows ECMA-48, in which a sequence ends with its first octet above the parameters.
func (e escapeState) after(octet byte) escapeState {
	switch {
	case e == afterEscape && octet == '[':
		return inControlSequence
	case e == afterEscape && octet == ']':
		return inTitle
	case e == afterEscape && octet < '0', e == inControlSequence && octet < '@', e == inTitle && octet != bell:
		return e
	}
	return inText
}

// latinSigns are what firmware prints on purpose in ISO 8859-1.
const latinSigns = "°µ±²³ÄÖÜäöüßéèà©"

// printable returns the line as UTF-8, with a replacement character for each octet that is no text.
func printable(line []byte) string {
	var text strings.Builder
	text.Grow(len(line))
	for len(line) > 0 {
		char, size := utf8.DecodeRune(line)
		if size == 1 && strings.ContainsRune(latinSigns, rune(line[0])) {
			char = rune(line[0])
		} else if char < ' ' && char != '\t' {
			char = utf8.RuneError
		}
		text.WriteRune(char)
		line = line[size:]
	}
	return strings.TrimRight(text.String(), " \t")
}
