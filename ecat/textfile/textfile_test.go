package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	for _, want := range []string{"a\n", strings.Repeat("Tür – 5 €\n\n", 1000)} {
		for _, saveAs := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
				saved, err := saveAs.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
				if err != nil {
					t.Fatal(err)
				}
				streamed, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
				if whole := Decode([]byte(saved)); err != nil || string(streamed) != want || whole != want {
					t.Errorf("%v with %q: got %.20q and %.20q, %v", saveAs, lineEnd, streamed, whole, err)
				}
			}
		}
	}
}

func TestAReadErrorIsPassedOn(t *testing.T) {
	_, err := io.ReadAll(NewReader(iotest.TimeoutReader(strings.NewReader("short"))))
	if !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00\x00\xd8", "\xef\xbb\xbf\xe2\x82", "\x00a\x00\r"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, saved []byte) {
		if text := Decode(saved); !utf8.ValidString(text) || strings.ContainsAny(text, "\r\uFEFF") {
			t.Errorf("got %q", text)
		}
	})
}
