package git

import (
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/text"
)

// config is one file of git's, read as git-config(1) describes.
type config struct {
	lines    *text.Lines
	sections []section
	// continued says that the last line ends in a backslash that escapes its break.
	continued bool
}

type section struct {
	// name is in lower case, and scope is the subsection as written.
	name, scope string
	line        int
	entries     []entry
}

type entry struct {
	// key is in lower case.
	key, value string
	// It is on the lines from first up to end. In the first, its key begins at
	// column. In the last, comment follows it.
	first, end, column int
	comment            string
}

func parseConfig(content string) (*config, error) {
	c := &config{lines: text.Split(content)}
	for i := 0; i < c.lines.Len(); i++ {
		line := c.lines.At(i)
		rest := strings.TrimLeft(line, " \t")
		for strings.HasPrefix(rest, "[") {
			s, after, ok := parseHeading(rest)
			if !ok {
				return nil, badLine(i)
			}
			s.line = i
			rest = strings.TrimLeft(after, " \t")
			c.sections = append(c.sections, s)
			if len(c.sections) > maxSections {
				return nil, fmt.Errorf("it has more than the limit of %d sections", maxSections)
			}
		}
		if rest == "" || rest[0] == '#' || rest[0] == ';' {
			continue
		}
		e, ok := c.parseEntry(i, len(line)-len(rest))
		if !ok {
			return nil, badLine(i)
		}
		i = e.end - 1
		if len(c.sections) > 0 {
			s := &c.sections[len(c.sections)-1]
			s.entries = append(s.entries, e)
		}
	}
	return c, nil
}

const maxSections = 100_000

func badLine(i int) error { return fmt.Errorf("git cannot read its line %d", i+1) }

func parseHeading(line string) (s section, rest string, ok bool) {
	end := strings.IndexAny(line, "] \t")
	if end < 0 || !text.IsAlnumOr(line[1:end], ".-") {
		return s, "", false
	}
	if line[end] == ']' {
		s.name, s.scope, _ = strings.Cut(strings.ToLower(line[1:end]), ".")
		return s, line[end+1:], end > 1
	}
	rest, quoted := strings.CutPrefix(strings.TrimLeft(line[end:], " \t"), `"`)
	var scope []byte
	for i := 0; quoted && i < len(rest); i++ {
		if rest[i] == '"' {
			rest, ok = strings.CutPrefix(rest[i+1:], "]")
			return section{name: strings.ToLower(line[1:end]), scope: string(scope)}, rest, ok
		}
		if rest[i] == '\\' && i+1 < len(rest) {
			i++
		}
		scope = append(scope, rest[i])
	}
	return s, "", false
}

func (c *config) parseEntry(first, column int) (e entry, ok bool) {
	key, rest, assigns := strings.Cut(c.lines.At(first)[column:], "=")
	key = strings.ToLower(strings.TrimRight(key, " \t"))
	e = entry{key: key, value: "true", first: first, end: first + 1, column: column}
	if key == "" || key[0] < 'a' || !text.IsAlnumOr(key, "-") {
		return e, false
	}
	if !assigns {
		return e, true
	}
	var v valueReader
	for v.read(rest) {
		c.continued = e.end == c.lines.Len()
		if c.continued {
			break
		}
		rest = c.lines.At(e.end)
		e.end++
	}
	e.value = string(v.value[:v.kept])
	e.comment = v.comment
	return e, !v.quoted && !v.broken
}

// valueReader undoes a value's quotes and escapes.
type valueReader struct {
	value []byte
	// kept is the value's length without the blanks at its end.
	kept           int
	quoted, broken bool
	comment        string
}

// read takes one line of the value, and reports whether the next belongs to it too.
func (v *valueReader) read(line string) bool {
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case !v.quoted && (c == '#' || c == ';'):
			v.comment = line[len(strings.TrimRight(line[:i], " \t")):]
			return false
		case !v.quoted && (c == ' ' || c == '\t'):
			if len(v.value) > 0 {
				v.value = append(v.value, c)
			}
			continue
		case c == '"':
			v.quoted = !v.quoted
		case c != '\\':
			v.value = append(v.value, c)
		case i+1 == len(line):
			return true
		default:
			i++
			escape := strings.IndexByte(`ntb\"`, line[i])
			v.broken = escape < 0
			if v.broken {
				return false
			}
			v.value = append(v.value, "\n\t\b\\\""[escape])
		}
		v.kept = len(v.value)
	}
	return false
}

// spell writes an entry's key and value.
func spell(key, value string) string {
	if strings.HasPrefix(value, "!") || strings.ContainsAny(value, `#;\"`) {
		value = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(value) + `"`
	}
	return strings.TrimSuffix(key+" = "+value, " ")
}

// rewrite gives an entry another value, and keeps what is before and after it on its lines.
func (c *config) rewrite(e entry, key, value string) {
	c.lines.Delete(e.first+1, e.end)
	c.lines.Set(e.first, c.lines.At(e.first)[:e.column]+spell(key, value)+e.comment)
}

// remove takes an entry away, and leaves a heading that is on its line.
func (c *config) remove(e entry) {
	before := c.lines.At(e.first)[:e.column]
	if before == setup.IndentOf(before) {
		c.lines.Delete(e.first, e.end)
		return
	}
	c.lines.Delete(e.first+1, e.end)
	c.lines.Set(e.first, strings.TrimRight(before, " \t"))
}
