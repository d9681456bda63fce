// Package corpus gives tests the real captures and SII images in the folder named by FSOETEST_CORPUS.
package corpus

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"
)

// Files returns the files that match a pattern, by name. It skips the test if there is no corpus.
func Files(t testing.TB, pattern string) map[string][]byte {
	t.Helper()
	folder := os.Getenv("FSOETEST_CORPUS")
	if folder == "" {
		t.Skip("FSOETEST_CORPUS is not set")
	}
	paths, err := filepath.Glob(filepath.Join(folder, pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing in %s matches %s (%v)", folder, pattern, err)
	}
	files := map[string][]byte{}
	for _, path := range paths {
		if files[filepath.Base(path)], err = os.ReadFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

// Captures returns the frames of each capture that matches a pattern.
func Captures(t testing.TB, pattern string) map[string][][]byte {
	t.Helper()
	captures := map[string][][]byte{}
	for name, content := range Files(t, filepath.Join("captures", pattern)) {
		reader, err := pcapgo.NewNgReader(bytes.NewReader(content), pcapgo.DefaultNgReaderOptions)
		for err == nil {
			var frame []byte
			if frame, _, err = reader.ReadPacketData(); err == nil {
				captures[name] = append(captures[name], frame)
			}
		}
		if !errors.Is(err, io.EOF) || len(captures[name]) == 0 {
			t.Fatalf("%s: %d frames, then %v", name, len(captures[name]), err)
		}
	}
	return captures
}
