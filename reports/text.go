package reports

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable returns s as one line that cannot steer a terminal: control
// characters and octets that are not UTF-8 are spelt out as escapes.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		s = s[size:]
	}
	return b.String()
}

// Explain describes the case in lines of plain text: for a failure the row and
// its clause, the state, what was sent, expected and actual, and the likely cause.
func (c Case) Explain() string {
	var b strings.Builder
	line := func(label, text string) {
		if text != "" {
			fmt.Fprintf(&b, "  %-9s %s\n", label, Printable(text))
		}
	}
	message := func(label string, m Message) {
		line(label, m.Text+m.citation())
		for _, octets := range hexLines(m.Hex, 32) {
			line("", octets)
		}
	}
	fmt.Fprintln(&b, Printable(fmt.Sprintf("%s (clause %s): %s", c.ID, c.Clause, c.Title)))
	line(string(c.Verdict)+":", c.Reason)
	if d := c.Deviation; d != nil {
		line("state:", d.State)
		message("sent:", d.Sent)
		message("expected:", d.Expected)
		message("actual:", d.Actual)
		line("cause:", d.Cause)
	}
	for _, m := range filter(c.Measurements, Measurement.outside) {
		line("measured:", m.describe())
	}
	return b.String()
}

func (m Message) citation() string {
	if m.Frame == 0 {
		return ""
	}
	return fmt.Sprintf(" [frame %d]", m.Frame)
}

// parseHex takes octets with or without spaces between them.
func parseHex(s string) ([]byte, error) { return hex.DecodeString(strings.ReplaceAll(s, " ", "")) }

func hexLines(s string, perLine int) (lines []string) {
	octets, err := parseHex(s)
	if err != nil {
		return []string{s}
	}
	for ; len(octets) > 0; octets = octets[min(perLine, len(octets)):] {
		lines = append(lines, fmt.Sprintf("% x", octets[:min(perLine, len(octets))]))
	}
	return lines
}

// outside reports whether the whole interval of the measurement misses its limits.
func (m Measurement) outside() bool {
	return m.Min != nil && m.Value+m.Uncertainty < *m.Min || m.Max != nil && m.Value-m.Uncertainty > *m.Max
}

func (m Measurement) describe() string {
	text := m.Name + " " + m.reading()
	if limits := m.limits(); limits != "" {
		text += ", allowed " + limits
	}
	return text
}

func (m Measurement) reading() string {
	if m.Uncertainty == 0 {
		return quantity(m.Value, m.Unit)
	}
	return number(m.Value) + " ± " + quantity(m.Uncertainty, m.Unit)
}

func (m Measurement) limits() string {
	switch {
	case m.Min != nil && m.Max != nil:
		return number(*m.Min) + " to " + quantity(*m.Max, m.Unit)
	case m.Min != nil:
		return "at least " + quantity(*m.Min, m.Unit)
	case m.Max != nil:
		return "at most " + quantity(*m.Max, m.Unit)
	}
	return ""
}

func quantity(v float64, unit string) string { return strings.TrimSpace(number(v) + " " + unit) }

// number rounds to what a bench can resolve, and drops trailing zeros.
func number(v float64) string {
	decimals := 3
	switch size := math.Abs(v); {
	case size >= 1e12:
		return strconv.FormatFloat(v, 'g', 4, 64)
	case size >= 100:
		decimals = 1
	case size >= 1:
		decimals = 2
	}
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(v, 'f', decimals, 64), "0"), ".")
}

// count gives "1 case" or "2 cases".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (t Tool) describe() string {
	if t.Commit == "" {
		return "fsoetest " + t.Version
	}
	return fmt.Sprintf("fsoetest %s, commit %s", t.Version, t.Commit)
}
