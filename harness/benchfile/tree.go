package benchfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

type kind uint8

const (
	empty kind = iota
	scalar
	list
	mapping
)

// node is a YAML value with its aliases resolved. A scalar keeps its text as
// written, since YAML's own reading turns 2.0 into 2 and 010 into 8.
type node struct {
	kind kind
	line int
	// key is the whole path, such as device.watchdog; name is its last part in lower case.
	key, name string
	text      string
	quoted    bool
	children  []*node
}

func (n *node) child(name string) *node {
	for _, child := range n.children {
		if child.name == name {
			return child
		}
	}
	return nil
}

func (n *node) keyOf(name string) string { return strings.TrimPrefix(n.key+"."+name, ".") }

// builder turns the library's syntax tree into nodes.
type builder struct {
	*decoder
	anchors map[string]ast.Node
	nodes   int
	gaveUp  bool
}

func (b *builder) build(from ast.Node, n *node, depth int) *node {
	if from == nil || b.gaveUp {
		return n
	}
	if n.line == 0 {
		n.line = from.GetToken().Position.Line
	}
	if b.nodes++; b.nodes > maxNodes {
		b.fail(n, "the aliases expand to more than %d values; write the values out", maxNodes)
		b.gaveUp = true
	} else if depth > maxDepth {
		b.failTooDeep(n)
		b.gaveUp = true
	}
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.AnchorNode:
		b.anchors[from.Name.GetToken().Value] = from.Value
		b.build(from.Value, n, depth+1)
	case *ast.AliasNode:
		name := from.Value.GetToken().Value
		if b.anchors[name] == nil {
			b.fail(n, "no anchor &%s stands before this alias; put text that begins with * in quotes", shorten(name))
		}
		b.build(b.anchors[name], n, depth+1)
	case *ast.TagNode:
		if from.Start.Value != string(token.StringTag) {
			b.fail(n, "the YAML tag %s has no meaning here; put text that begins with ! in quotes", shorten(from.Start.Value))
		}
		b.build(from.Value, n, depth+1).quoted = true
	case *ast.SequenceNode:
		n.kind = list
		for i, item := range from.Values {
			n.children = append(n.children, b.build(item, &node{key: fmt.Sprintf("%s[%d]", n.key, i)}, depth+1))
		}
	case *ast.MappingNode:
		b.mapping(from.Values, n, depth)
	case *ast.LiteralNode:
		n.kind, n.text, n.quoted = scalar, from.Value.Value, true
	default:
		b.scalar(from.GetToken(), n)
	}
	return n
}

func (b *builder) scalar(from *token.Token, n *node) {
	n.kind, n.text = scalar, strings.ReplaceAll(from.Value, hiddenHash, "#")
	n.quoted = from.Type == token.SingleQuoteType || from.Type == token.DoubleQuoteType
	if n.text != from.Value && !n.quoted {
		b.fail(n, "without quotes, %s is a YAML comment; write %q or %s",
			shorten(n.text), shorten(n.text), shorten(strings.ReplaceAll(n.text, "#", "0")))
	}
}

func (b *builder) mapping(pairs []*ast.MappingValueNode, n *node, depth int) {
	n.kind = mapping
	var merged []*node
	for _, pair := range pairs {
		if pair.Key.IsMergeKey() {
			other := b.build(pair.Value, &node{key: n.key}, depth+1)
			if other.kind != mapping {
				b.fail(other, "<< takes one alias of a set of keys; write the keys out")
				continue
			}
			merged = append(merged, other.children...)
			continue
		}
		key := pair.Key.GetToken()
		written := strings.TrimSpace(key.Value)
		child := &node{line: key.Position.Line, key: n.keyOf(shorten(written)), name: strings.ToLower(written)}
		if first := n.child(child.name); first != nil {
			b.fail(child, "duplicate key, first given on line %d; keep one of the two", first.line)
			continue
		}
		n.children = append(n.children, b.build(pair.Value, child, depth+1))
	}
	n.children = append(n.children, slices.DeleteFunc(merged, func(m *node) bool { return n.child(m.name) != nil })...)
}
