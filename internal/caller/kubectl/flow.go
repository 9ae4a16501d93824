package kubectl

import (
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// flowText edits YAML that is laid out by brackets and commas, as JSON is.
type flowText string

// start is the offset of a node, whose column the library counts in characters.
func (f flowText) start(node *yaml.Node) int {
	rest := strings.TrimPrefix(string(f), "\ufeff")
	for range node.Line - 1 {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	for range node.Column - 1 {
		_, size := utf8.DecodeRuneInString(rest)
		rest = rest[size:]
	}
	return len(f) - len(rest)
}

// end is the offset after the value that begins at start.
func (f flowText) end(start int) int {
	end := start
	depth := 0
	for i := start; i < len(f); i++ {
		beginsWord := end == start || strings.IndexByte("[{,:", f[end-1]) >= 0
		switch c := f[i]; {
		case c <= ' ':
			continue
		case c == '#' && i > 0 && f[i-1] <= ' ':
			for i < len(f) && f[i] != '\n' {
				i++
			}
			continue
		case (c == '"' || c == '\'') && beginsWord:
			i = f.closingQuote(i)
		case c == '[' || c == '{':
			depth++
		case depth == 0 && (c == ',' || c == ']' || c == '}'):
			return end
		case c == ']' || c == '}':
			depth--
		}
		end = min(i+1, len(f))
	}
	return end
}

func (f flowText) closingQuote(open int) int {
	quote := f[open]
	i := open + 1
	for ; i < len(f); i++ {
		if (quote == '"' && f[i] == '\\') || (quote == '\'' && strings.HasPrefix(string(f[i:]), "''")) {
			i++
		} else if f[i] == quote {
			break
		}
	}
	return i
}

func (f flowText) splice(start, end int, text string) string {
	return string(f[:start]) + text + string(f[max(start, end):])
}

func (f flowText) replace(node *yaml.Node, text string) string {
	start := f.start(node)
	return f.splice(start, f.end(start), text)
}

// prepend adds a first item to a list or map, set off as the present first is.
func (f flowText) prepend(parent *yaml.Node, text string) string {
	if len(parent.Content) == 0 {
		start := f.start(parent)
		inside := start + strings.IndexAny(string(f[start:]), "[{") + 1
		return f.splice(inside, inside, text)
	}
	first := f.start(parent.Content[0])
	margin := f[len(strings.TrimRight(string(f[:first]), " \t\r\n")):first]
	return f.splice(first, first, text+","+string(margin))
}

// remove undoes prepend.
func (f flowText) remove(list *yaml.Node, at int) string {
	start := f.start(list.Content[at])
	switch {
	case at+1 < len(list.Content):
		return f.splice(start, f.start(list.Content[at+1]), "")
	case at > 0:
		return f.splice(f.end(f.start(list.Content[at-1])), f.end(start), "")
	}
	return f.splice(start, f.end(start), "")
}
