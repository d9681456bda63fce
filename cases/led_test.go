package cases_test

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"fsoetest/cases"
	"fsoetest/fixtures"
	"fsoetest/fsoe"
	"fsoetest/harness"
	"fsoetest/harness/benchfile"
	"fsoetest/internal/clock"
)

// ledBench is a built-in device on virtual time whose LED source a test can change.
type ledBench struct {
	device fixtures.Spec
	// source replaces the bench file's led probe; filter may drop or alter the console's output.
	source   *benchfile.Source
	filter   func(at clock.Time, text []byte) []byte
	keyboard io.Reader
}

type typist func(text []byte)

func (t typist) Write(text []byte) (int, error) { t(text); return len(text), nil }

// run returns the results of the named led cases, or of all, by name.
func (b ledBench) run(t *testing.T, names ...string) map[string]harness.Result {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	var bench *harness.Bench
	device, err := fixtures.New(b.device, func(at clock.Time, text []byte) {
		if b.filter != nil {
			text = b.filter(at, text)
		}
		bench.Instruments().Feed(at, text)
	})
	must(err)
	config, err := benchfile.Parse("b.yaml", device.Bench(fixtures.Link{Type: "udp", Address: "127.0.0.1:7000", Cycle: time.Millisecond, SerialPort: "built-in"}))
	must(err)
	if b.source != nil {
		config.Probes[benchfile.LED] = *b.source
	}
	now := clock.NewVirtual()
	bench, err = harness.Open(t.Context(), config, harness.Options{Keyboard: b.keyboard, Virtual: &harness.Virtual{
		Clock: now, Console: typist(func(text []byte) { device.Type(now.Now(), text) }),
		Cycle: func(ours, theirs []byte) bool { device.Exchange(now.Now(), ours, theirs); return true },
	}})
	must(err)
	suite, err := cases.Begin(bench, cases.Options{Seed: 1})
	must(err)
	results := map[string]harness.Result{}
	for _, c := range cases.List(b.device.Role) {
		if name, ok := strings.CutPrefix(c.ID, "led/"); ok && (names == nil || slices.Contains(names, name)) {
			results[name], err = suite.Run(c)
			must(err)
		}
	}
	_, err = bench.Close()
	must(err)
	if len(results) < max(1, len(names)) {
		t.Fatalf("not all of %q exist", names)
	}
	return results
}

func expectAllLED(t *testing.T, results map[string]harness.Result, reason string, verdicts ...harness.Verdict) {
	t.Helper()
	for _, r := range results {
		if !slices.Contains(verdicts, r.Verdict) || !strings.Contains(r.Reason, reason) {
			t.Errorf("%s: %s (%s), want %v (%s)", r.ID, r.Verdict, r.Reason, verdicts, reason)
		}
	}
}

func TestLEDFifteenPercentOffPasses(t *testing.T) {
	for _, percent := range []int{-15, 15} {
		device := fixtures.Default(fsoe.Slave)
		device.LEDPercentSlow = percent
		results := ledBench{device: device}.run(t)
		expectAllLED(t, results, "", harness.Pass)
		if r := results["crc-error"]; len(r.Waveforms) != 1 || len(r.Measurements) != 7 || r.ByEye {
			t.Errorf("the evidence is %+v and %+v", r.Waveforms, r.Measurements)
		}
	}
}

func TestLEDFaultsFailTheirOwnCase(t *testing.T) {
	for fault, name := range map[string]string{
		"slow": "blinking", "fast": "unspecified-error", "steady-in-failsafe": "single-flash", "dark-in-process-data": "on",
		"on-before-reset": "off-before-reset", "wrong-count-for-comm-parameter": "communication-parameter-error",
		"wrong-count-for-app-parameter": "application-parameter-error", "wrong-count-for-address": "address-error",
		"wrong-count-for-command": "command-error", "wrong-count-for-watchdog": "watchdog-error", "wrong-count-for-crc": "crc-error",
		"error-cut-short": "one-full-sequence", "error-shown-once": "error-until-session",
		"error-ended-by-reset": "error-until-session", "error-never-cleared": "error-until-session",
	} {
		planted, err := fixtures.FindFault(fsoe.Slave, "led-"+fault)
		if err != nil {
			t.Fatal(err)
		}
		expectAllLED(t, ledBench{device: planted.Spec}.run(t, name), "LED", harness.Fail)
	}
}

func TestLEDOfAMaster(t *testing.T) {
	device := fixtures.Default(fsoe.Master)
	b := ledBench{device: device}
	expectAllLED(t, b.run(t, "off-before-reset", "blinking", "on", "single-flash", "watchdog-error", "one-full-sequence"), "", harness.Pass)
	expectAllLED(t, b.run(t, "address-error"), "only a slave", harness.NotApplicable)
	expectAllLED(t, b.run(t, "unspecified-error", "error-until-session"), "leaves Reset by itself", harness.NotTested)
	b.device.NeedsAcknowledge = true
	expectAllLED(t, b.run(t, "unspecified-error", "error-until-session"), "", harness.Pass)
}

func TestLEDThatIsMissingOrUnseen(t *testing.T) {
	device := fixtures.Default(fsoe.Slave)
	device.Console = false
	expectAllLED(t, ledBench{device: device}.run(t), "add probes.led", harness.NotTested)
	device.LED = false
	expectAllLED(t, ledBench{device: device}.run(t), "no status LED", harness.NotApplicable)
}

func TestLEDOnAConsoleThatFallsSilentNeitherPassesNorFails(t *testing.T) {
	for _, name := range []string{"blinking", "on", "single-flash", "crc-error", "error-until-session", "one-full-sequence"} {
		for _, after := range []time.Duration{0, 200 * time.Millisecond, 900 * time.Millisecond} {
			mute := func(at clock.Time, text []byte) []byte {
				if at >= clock.Time(after) {
					return nil
				}
				return text
			}
			expectAllLED(t, ledBench{device: fixtures.Default(fsoe.Slave), filter: mute}.run(t, name), "shows no change", harness.Inconclusive)
		}
	}
}

func TestLEDOnAGarbledConsoleDoesNotFail(t *testing.T) {
	lines := 0
	garble := func(_ clock.Time, text []byte) []byte {
		if lines++; lines%5 == 0 {
			return bytes.ReplaceAll(text, []byte("LED"), []byte("L\xffD"))
		}
		return text
	}
	results := ledBench{device: fixtures.Default(fsoe.Slave), filter: garble}.run(t, "blinking", "unspecified-error", "crc-error", "error-until-session")
	expectAllLED(t, results, "garbled", harness.Inconclusive)
}

func TestLEDByEye(t *testing.T) {
	b := ledBench{device: fixtures.Default(fsoe.Slave), source: &benchfile.Source{Ask: true}}
	expectAllLED(t, b.run(t), "nobody is at the keyboard", harness.NotTested)

	b.keyboard = strings.NewReader(strings.Repeat("y\n", 100))
	results := b.run(t)
	expectAllLED(t, results, "", harness.Pass)
	for _, r := range results {
		if !r.ByEye || len(r.Unobserved) == 0 {
			t.Errorf("%s does not say that it was judged by eye, and without times", r.ID)
		}
	}
	b.keyboard = strings.NewReader("y\nn\n")
	expectAllLED(t, b.run(t, "crc-error"), "as the operator saw it", harness.Fail)
}
