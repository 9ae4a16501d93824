// Package yamltree reads YAML into a small tree that knows its lines.
//
// It uses only the parser of github.com/goccy/go-yaml. The usual library
// compiles regular expressions at start-up, which every cache hit would pay for.
package yamltree

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
)

// Kind is what a node holds.
type Kind int

// The kinds.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is a value. An alias is the same Node as its anchor. The methods accept nil.
type Node struct {
	Kind Kind
	// Value is a scalar as text.
	Value string
	// Items are a list's items, or a map's values in the order of its Keys.
	Keys, Items []*Node
	// Line and Column count from 1.
	Line, Column int
	// Flow is set for [a, b] and {a: b}.
	Flow bool
}

// Is reports whether the node is of that kind, or is empty.
func (n *Node) Is(kind Kind) bool { return n == nil || n.Kind == Null || n.Kind == kind }

// Text is a scalar's value, or "".
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	return n.Value
}

// List is a list's items, or nil.
func (n *Node) List() []*Node {
	if n == nil || n.Kind != List {
		return nil
	}
	return n.Items
}

// Get returns a map's value, or nil. It follows merge keys one level deep.
func (n *Node) Get(key string) *Node {
	if value := n.own(key); value != nil {
		return value
	}
	merged := n.own("<<")
	for _, base := range append([]*Node{merged}, merged.List()...) {
		if value := base.own(key); value != nil {
			return value
		}
	}
	return nil
}

func (n *Node) own(key string) *Node {
	for i := 0; n != nil && i < len(n.Keys); i++ {
		if n.Keys[i].Value == key {
			return n.Items[i]
		}
	}
	return nil
}

var errSyntax = errors.New("not YAML")

// Parse reads one document. Its errors never quote the text, which may hold a secret.
func Parse(document string) (root *Node, err error) {
	defer func() {
		if recover() != nil { // the parser panics on some malformed input
			root, err = nil, errSyntax
		}
	}()
	document = strings.ReplaceAll(strings.TrimPrefix(document, "\ufeff"), "\r\n", "\n")
	file, err := parser.ParseBytes([]byte(document), 0)
	if err != nil {
		var line int
		if _, err := fmt.Sscanf(err.Error(), "[%d:", &line); err != nil {
			return nil, errSyntax
		}
		return nil, fmt.Errorf("%w (near line %d)", errSyntax, line)
	}
	b := builder{anchors: map[string]*Node{}}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		if root != nil {
			return nil, errors.New("more than one YAML document")
		}
		root = b.build(doc.Body)
	}
	if root != nil {
		return root, b.err
	}
	for line := range strings.Lines(document) { // the parser takes some nonsense for nothing
		if line = strings.TrimSpace(line); line != "" && line != "---" && line[0] != '#' {
			return nil, errSyntax
		}
	}
	return &Node{}, nil
}

type builder struct {
	anchors map[string]*Node
	err     error
}

func (b *builder) build(from ast.Node) *Node {
	if from == nil { // the parser has dropped something
		b.err = errSyntax
		return &Node{}
	}
	at := from.GetToken().Position
	n := &Node{Kind: Scalar, Line: at.Line, Column: at.Column}
	switch from := from.(type) {
	case *ast.AnchorNode:
		n = b.build(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		if target := b.anchors[from.Value.GetToken().Value]; target != nil {
			return target
		}
		b.err = fmt.Errorf("%w (near line %d)", errSyntax, n.Line)
	case *ast.TagNode:
		return b.build(from.Value)
	case *ast.MappingKeyNode:
		return b.build(from.Value)
	case *ast.NullNode:
		n.Kind = Null
	case *ast.LiteralNode:
		n.Value = from.Value.Value
	case *ast.SequenceNode:
		n.Kind, n.Flow = List, from.IsFlowStyle
		for _, item := range from.Values {
			n.Items = append(n.Items, b.build(item))
		}
	case *ast.MappingNode:
		n.Kind, n.Flow = Map, from.IsFlowStyle
		for _, pair := range from.Values {
			n.Keys, n.Items = append(n.Keys, b.build(pair.Key)), append(n.Items, b.build(pair.Value))
		}
	default:
		n.Value = from.GetToken().Value
	}
	return n
}
