package kubectl

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/text"
)

// A comment on a list's key says what that line was before our first item, so
// that it can be put back. kubectl drops comments whenever it writes the file.
const (
	keyAdded    = " # added by c1cred setup"
	keyReplaced = " # c1cred setup replaced: "
)

// blockText edits YAML that is laid out by indentation. With a layout that it does not expect, it
// changes nothing, which the check after each edit notices.
type blockText struct{ *text.Lines }

func newBlockText(content string) blockText { return blockText{text.Split(content)} }

// lineOf is the index of a node's line. YAML knows more line breaks than we count, so it may be off.
func (b blockText) lineOf(node *yaml.Node) int { return min(node.Line, b.Len()) - 1 }

func (b blockText) isBlank(i int) bool {
	line := strings.TrimSpace(b.At(i))
	return line == "" || line[0] == '#'
}

func (b blockText) isItem(i int) bool { return strings.HasPrefix(strings.TrimSpace(b.At(i)), "-") }

// endOf is where the lines end that belong to the one at start, by being indented further.
func (b blockText) endOf(start int) int {
	end := start + 1
	for i := end; i < b.Len(); i++ {
		if b.isBlank(i) {
			continue
		}
		if len(setup.IndentOf(b.At(i))) <= len(setup.IndentOf(b.At(start))) {
			break
		}
		end = i + 1
	}
	return end
}

// endOfDocument is the line of a closing --- or ..., or else the end of the file.
func (b blockText) endOfDocument(root *yaml.Node) int {
	for i := root.Line; i > 0 && i < b.Len(); i++ {
		if word, _, _ := strings.Cut(b.At(i), " "); word == "---" || word == "..." {
			return i
		}
	}
	return b.Len()
}

func (b blockText) insertIndented(at int, indent string, lines []string) {
	for i, line := range lines {
		b.Insert(at+i, indent+line)
	}
}

func (b blockText) prepend(root *yaml.Node, it item) string {
	indent := ""
	if len(root.Content) > 0 {
		indent = setup.IndentOf(b.At(b.lineOf(root.Content[0])))
	}
	key, list := member(root, it.list)
	switch {
	case key == nil:
		b.insertIndented(b.endOfDocument(root), indent, append([]string{it.list + ":" + keyAdded}, it.block...))
	case len(list.Content) == 0: // null or []
		at := b.lineOf(key)
		b.Set(at, indent+it.list+":"+keyReplaced+b.At(at))
		b.insertIndented(at+1, indent, it.block)
	default:
		first := b.lineOf(key) + 1
		for first < b.Len() && !b.isItem(first) {
			first++
		}
		if first < b.Len() {
			b.insertIndented(b.lineOf(key)+1, setup.IndentOf(b.At(first)), it.block)
		}
	}
	return b.String()
}

func (b blockText) remove(key, list *yaml.Node, at int) string {
	heading := b.lineOf(key)
	start := b.lineOf(list.Content[at])
	for start > heading && !b.isItem(start) {
		start--
	}
	if start <= heading {
		return b.String()
	}
	b.Delete(start, b.endOf(start))
	left := slices.Delete(slices.Clone(list.Content), at, at+1)
	bare, original, replaced := strings.Cut(b.At(heading), keyReplaced)
	bare, added := strings.CutSuffix(bare, keyAdded)
	switch _, comment, _ := strings.Cut(original, " #"); {
	case (!replaced && !added) || slices.ContainsFunc(left, isOurs):
	case len(left) > 0 && comment != "": // the user has added items since
		b.Set(heading, bare+" #"+comment)
	case len(left) > 0:
		b.Set(heading, bare)
	case replaced:
		b.Set(heading, original)
	default:
		b.Delete(heading, heading+1)
	}
	return b.String()
}

func isOurs(item *yaml.Node) bool {
	name := child(item, "name")
	return name != nil && strings.HasPrefix(name.Value, namePrefix)
}

// set gives a key of a map a value, and keeps the comment after it. kubectl
// folds a long value over several lines.
func (b blockText) set(parent *yaml.Node, name, value string) string {
	first := b.lineOf(parent.Content[0])
	line := setup.IndentOf(b.At(first)) + name + ": " + value
	key, old := member(parent, name)
	if key == nil {
		b.Insert(first, line)
		return b.String()
	}
	if old.LineComment != "" {
		line += " " + old.LineComment
	}
	at := b.lineOf(key)
	last := at
	if n := len(old.Content); n > 0 { // kubectl does not indent a list's items
		last = max(at, b.lineOf(old.Content[n-1]))
	}
	b.Delete(at+1, max(b.endOf(at), b.endOf(last)))
	b.Set(at, line)
	return b.String()
}
