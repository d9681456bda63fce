package instrument

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/onsi/gomega"

	"fsoetest/fsoe"
	"fsoetest/harness/benchfile"
	"fsoetest/harness/led"
	"fsoetest/internal/clock"
)

func TestUntidyConsolesGiveTheSameReading(t *testing.T) {
	for name, pieces := range map[string][]string{
		"LF": {"STATE Data\n"}, "CR": {"STATE Data\r"}, "both": {"STATE Data\r", "\n"}, "reversed": {"\n\rSTATE Data\n\r"},
		"halves":       {"STA", "TE Da", "ta\n"},
		"colours":      {"\x1b[1;3", "2mSTATE\x1b(B\x1b[m \x1b]0;title\aData\x1b[0m\r\n"},
		"backspace":    {"STATE Dax\b \bta\n"},
		"padding":      {"\x00\x00STATE Data  \n"},
		"latin 1":      {"25 \xb0C\n", "STATE Data\n"},
		"own word":     {"STATE run\n"},
		"command":      {"STATE FAILSAFE_DATA\n"},
		"after escape": {"\x1b[\n", "STATE DATA\n"},
	} {
		b := inject(t, consoleBench)
		b.say(pieces...)
		readings := b.Since(benchfile.State, 0)
		if len(readings) != 1 || b.Trouble(benchfile.State, 0) != "" {
			t.Fatalf("%s: got %v, %q", name, readings, b.Trouble(benchfile.State, 0))
		}
		if state, ok := readings[0].State(); !ok || state != fsoe.Data {
			t.Errorf("%s: got %v", name, readings)
		}
	}
}

func TestValuesAsDevicesWriteThem(t *testing.T) {
	g := gomega.NewWithT(t)
	b := inject(t, consoleBench)
	for text, want := range map[string]fsoe.Code{"10": 10, "010": 10, "0x10": 16, "0A": 10, "80h": 0x80, "e_crc": 4} {
		b.say("ERR " + text + "\n")
		reading, _ := b.Latest(benchfile.ErrorCode)
		code, ok := reading.Code()
		g.Expect([]any{code, ok, reading.Text}).To(gomega.Equal([]any{want, true, text}))
	}
	for _, text := range []string{"0a5B", "0A 5b", "0x0a, 0x5b", "a 5b", "0a:5b"} {
		b.say("DATA " + text + "\n")
		reading, _ := b.Latest(benchfile.SafeData)
		octets, _ := reading.Octets()
		g.Expect(octets).To(gomega.Equal([]byte{0x0A, 0x5B}), text)
	}
	b.say("STATE 16\n")
	g.Expect(b.value(benchfile.State)).To(gomega.Equal("Parameter"))
	for name, line := range map[benchfile.Probe]string{benchfile.State: "STATE idle\n", benchfile.ErrorCode: "ERR 256\n", benchfile.SafeData: "DATA none\n"} {
		b.say(line)
		g.Expect(b.value(name)).To(gomega.BeEmpty())
		g.Expect(b.Trouble(name, b.clock.Now())).To(gomega.ContainSubstring("not understood"))
	}
}

func TestDoubtfulOutputIsTroubleAndNoReading(t *testing.T) {
	for output, want := range map[string]string{
		"ERR 1\xff\n": "garbled", "E\x01R 10\n": "garbled", "ERR 1": "no line end yet",
		"ERR 1 " + strings.Repeat("x", 1<<20) + "\n": "without a line end",
	} {
		g := gomega.NewWithT(t)
		b := inject(t, consoleBench)
		b.say("ERR 4\n", output)
		b.wait(time.Second)
		g.Expect(b.value(benchfile.ErrorCode)).To(gomega.Equal("4"))
		g.Expect(b.Trouble(benchfile.ErrorCode, b.clock.Now())).To(gomega.ContainSubstring(want), "the latest reading may be stale")
		b.say("\n", "ERR 5\n")
		g.Expect(b.Trouble(benchfile.ErrorCode, b.clock.Now())).To(gomega.BeEmpty())
	}
}

func TestSendAndItsEcho(t *testing.T) {
	g := gomega.NewWithT(t)
	b := inject(t, strings.Replace(consoleBench, `^STATE (\w+)`, `(?i)(reset|data)$`, 1))
	b.say("Data\n")
	when, err := finish(b.Start(benchfile.ResetConnection))
	g.Expect(err).To(gomega.Succeed())
	g.Expect(b.sent.String()).To(gomega.Equal("reset\n"))
	g.Expect(when.Latest.Sub(when.Earliest)).To(gomega.Equal(60 * time.Second / 115200))
	g.Expect(b.clock.Now()).To(gomega.BeNumerically(">=", when.Latest))

	b.say("uart:~$ reset\r\n")
	g.Expect(b.value(benchfile.State)).To(gomega.Equal("Data"))
	g.Expect(b.Trouble(benchfile.State, when.Earliest)).To(gomega.ContainSubstring("echo"))
	b.say("reset\r\n")
	g.Expect(b.value(benchfile.State)).To(gomega.Equal("Reset"))

	_, err = finish(b.Start(benchfile.Acknowledge))
	g.Expect(err).To(gomega.MatchError(gomega.ContainSubstring("controls.acknowledge: not in the bench file")))
	b.say("half a li")
	g.Expect(b.Close()).To(gomega.Succeed())
	g.Expect(b.log.String()).To(gomega.MatchRegexp(`^\d{4}-\S+\.\d{6}Z < Data\n\S+ > "reset\\n"\n\S+ < uart:~\$ reset\n\S+ < reset\n\S+ < half a li\n$`))
}

func TestForbiddenLines(t *testing.T) {
	g := gomega.NewWithT(t)
	b := inject(t, consoleBench)
	_, err := finish(b.Start(benchfile.PowerCycle))
	b.say("Booting\n", "STATE Reset\n")
	g.Expect(b.Forbidden(), err).To(gomega.BeEmpty(), "the bench asked for this boot")
	b.say("Booting again\n", "ASSERT at")
	g.Expect(b.Forbidden()).To(gomega.HaveExactElements(gomega.HaveField("Text", "Booting again"), gomega.HaveField("Text", "ASSERT at")))
}

func TestHistoryIsBounded(t *testing.T) {
	g := gomega.NewWithT(t)
	b := inject(t, consoleBench)
	for i := range 3 * keptReadings {
		b.say(fmt.Sprintf("DATA %04x\nASSERT\n", i))
	}
	now := b.clock.Now()
	g.Expect(b.Lines(0, now)).To(gomega.HaveLen(keptLines))
	g.Expect(b.Lines(now.Add(-ms), now.Add(-ms))).To(gomega.Equal([]Line{{now.Add(-ms), "DATA 2ffe"}, {now.Add(-ms), "ASSERT"}}))
	g.Expect(b.Forbidden()).To(gomega.HaveLen(keptForbidden))
	g.Expect(len(b.console.cache)).To(gomega.BeNumerically("<=", cachedLines))
	g.Expect(b.Trouble(benchfile.SafeData, 0)).To(gomega.ContainSubstring("dropped"))
	g.Expect(b.Trouble(benchfile.SafeData, now)).To(gomega.BeEmpty())
	g.Expect(b.Heard(benchfile.State)).To(gomega.Equal(now))
}

func TestLEDFromLines(t *testing.T) {
	g := gomega.NewWithT(t)
	b := inject(t, strings.Replace(consoleBench, `LED (\w+)'`, `LED (\w+)', invert: true`, 1))
	g.Expect(b.LED(0, 0).Known).To(gomega.BeFalse())
	b.say("LED 0\n", "LED off\n", "LED 1\n", "LED 0\n")
	third := clock.Time(3 * ms)
	g.Expect(b.LED(0, third)).To(gomega.Equal(led.Signal{
		From: clock.Time(ms), To: third, Known: true, On: true, Edges: []clock.Span{{Earliest: third, Latest: third}},
	}))
	g.Expect(b.LED(third, third)).To(gomega.Equal(led.Signal{From: third, To: third, Known: true}))
}

func pollOnce(b *injected, line []byte) {
	b.wait(ms)
	b.Feed(b.clock.Now(), line)
	b.Latest(benchfile.State)
	b.Trouble(benchfile.State, b.clock.Now())
	b.Since(benchfile.ErrorCode, b.clock.Now())
}

func TestPollingAllocatesNothing(t *testing.T) {
	b, line := inject(t, consoleBench), []byte("STATE Data\r\n")
	if allocations := testing.AllocsPerRun(10000, func() { pollOnce(b, line) }); allocations != 0 {
		t.Errorf("%v allocations for each line and poll", allocations)
	}
}

func BenchmarkLineAndPoll(b *testing.B) {
	bench, line := inject(b, consoleBench), []byte("STATE Data\r\n")
	bench.Set.log = nil
	for b.Loop() {
		pollOnce(bench, line)
	}
}

func BenchmarkLatest(b *testing.B) {
	bench := inject(b, consoleBench)
	bench.say("STATE Data\n")
	for b.Loop() {
		bench.Latest(benchfile.State)
	}
}

// FuzzConsole checks that where the reads are cut makes no difference.
func FuzzConsole(f *testing.F) {
	f.Add("\x1b[32mSTATE Data\x1b[0m\r\nERR 0x80\rDATA 5a\nLED 1\nLED 0\n\xff\bASSERT", uint8(3))
	cfg := benchWith(f, consoleBench)
	f.Fuzz(func(t *testing.T, output string, cut uint8) {
		var seen [2]string
		for i, size := range []int{len(output), 1 + int(cut)} {
			s := mustOpen(t, cfg, Env{Clock: clock.NewVirtual(), Console: &strings.Builder{}}, nil)
			for rest := output; rest != ""; rest = rest[min(size, len(rest)):] {
				s.Feed(0, []byte(rest[:min(size, len(rest))]))
			}
			seen[i] = fmt.Sprint(s.Lines(0, 0), s.Since(benchfile.SafeData, 0), s.Forbidden(), s.Trouble(benchfile.State, 0), led.Judge(s.LED(0, 0), led.Flashes(1)))
		}
		if seen[0] != seen[1] || !utf8.ValidString(seen[0]) {
			t.Errorf("whole: %q\nin pieces: %q", seen[0], seen[1])
		}
	})
}
