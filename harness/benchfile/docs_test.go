package benchfile

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheManualHasEveryKeyAndAWorkingExample(t *testing.T) {
	page, err := os.ReadFile("../../docs/bench-file.md")
	if err != nil {
		t.Fatal(err)
	}
	parts := map[string][]string{"link": sdoKeys, "controls": actionKeys, "probes": slices.Concat(sourceKeys, gpioKeys)}
	for name, keys := range sectionKeys {
		_, text, _ := strings.Cut(string(page), "\n## `"+name+"`\n")
		text, _, _ = strings.Cut(text, "\n## ")
		for _, key := range slices.Concat(keys, parts[name]) {
			if !strings.Contains(text, "`"+key+"`") {
				t.Errorf("the manual's section on %s lacks %s", name, key)
			}
		}
	}
	if _, err := Parse("example.yaml", regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(page)[1]); err != nil {
		t.Error(err)
	}
}
