package esi

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"fsoetest/ecat/textfile"
)

// The limits lie well above real files, whose largest have some 30 MB and nest 12 deep.
const (
	maxFileSize = 128 << 20
	maxDepth    = 64
	maxElements = 4_000_000
)

// unread names the bulky elements that say nothing about process data.
var unread = map[string]bool{
	"ImageData16x14": true, "DiagMessages": true, "VendorSpecific": true, "Flags": true,
	"EnumInfo": true, "Properties": true, "Property": true, "UnitTypes": true, "Groups": true,
}

// element is a node of the document. The reader and the writer share it.
type element struct {
	name     string
	line     int
	attrs    []xml.Attr
	text     string
	children []*element
}

// all returns the children called name. Like the other accessors, it accepts a nil element.
func (e *element) all(name string) []*element {
	if e == nil {
		return nil
	}
	var found []*element
	for _, child := range e.children {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// child follows path through the first child of each name, and returns nil where it ends early.
func (e *element) child(path ...string) *element {
	if e == nil || len(path) == 0 {
		return e
	}
	for _, child := range e.children {
		if child.name == path[0] {
			return child.child(path[1:]...)
		}
	}
	return nil
}

// attr returns an attribute in the form of an element, so that both are read alike.
func (e *element) attr(name string) *element {
	if e == nil {
		return nil
	}
	for _, attr := range e.attrs {
		if attr.Name.Local == name {
			return &element{name: name, line: e.line, text: strings.TrimSpace(attr.Value)}
		}
	}
	return nil
}

func (e *element) value() string {
	if e == nil {
		return ""
	}
	return e.text
}

// lineError is a mistake at a line of the file.
type lineError struct {
	line  int
	cause string
}

func (e lineError) Error() string { return fmt.Sprintf("%d: %s", e.line, e.cause) }

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)["']`)

// toUTF8 decodes a file. Editors save in another encoding without changing the
// declaration, so a byte-order mark and the octets themselves outrank it.
func toUTF8(data []byte) ([]byte, error) {
	declared := declaredEncoding.FindSubmatch(data[:min(len(data), 200)])
	if declared == nil || bytes.HasPrefix(bytes.ToLower(declared[1]), []byte("utf")) || utf8.Valid(data) {
		return []byte(textfile.Decode(data)), nil
	}
	codePage, err := htmlindex.Get(string(declared[1]))
	if err != nil {
		return nil, lineError{1, fmt.Sprintf("the encoding %q is unknown; save the file as UTF-8", declared[1])}
	}
	return codePage.NewDecoder().Bytes(data)
}

// parseXML returns the root of a document in UTF-8.
func parseXML(text []byte) (*element, error) {
	// Counting tags first spares the seconds and the memory that parsing so many would take.
	if bytes.Count(text, []byte("<"))-bytes.Count(text, []byte("</")) > maxElements {
		return nil, beyondTheLimits(1)
	}
	decoder := xml.NewDecoder(bytes.NewReader(bytes.TrimRight(text, "\x00\x1a")))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	document := &element{}
	open, texts := []*element{document}, [maxDepth + 1][]byte{}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if err != nil {
			return rootOf(document, line, err)
		}
		depth := len(open) - 1
		switch token := token.(type) {
		case xml.StartElement:
			if depth == maxDepth {
				return nil, beyondTheLimits(line)
			}
			next := &element{name: token.Name.Local, line: line, attrs: token.Attr}
			if !unread[next.name] {
				open[depth].children = append(open[depth].children, next)
			}
			open, texts[depth+1] = append(open, next), texts[depth+1][:0]
		case xml.CharData:
			texts[depth] = append(texts[depth], token...)
		case xml.EndElement:
			open[depth].text = string(bytes.TrimSpace(texts[depth]))
			open = open[:depth]
		}
	}
}

func beyondTheLimits(line int) error {
	return lineError{line, fmt.Sprintf("beyond the limits for an ESI file: %d elements, nested %d deep", maxElements, maxDepth)}
}

// rootOf turns the error that ended a document into the result.
func rootOf(document *element, line int, end error) (*element, error) {
	const remedy = "; get the device's ESI file (.xml) from its vendor"
	var syntax *xml.SyntaxError
	switch {
	case errors.As(end, &syntax):
		return nil, lineError{syntax.Line, "broken XML: " + syntax.Msg + remedy}
	case !errors.Is(end, io.EOF):
		return nil, lineError{line, "broken XML: " + end.Error() + remedy}
	case len(document.children) == 0:
		return nil, lineError{1, "no XML in this file" + remedy}
	case len(document.children) > 1:
		return nil, lineError{document.children[1].line, "a second XML document; keep each ESI in a file of its own"}
	}
	return document.children[0], nil
}
