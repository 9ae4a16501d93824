package text

import (
	"slices"
	"strings"
)

// Lines is a file being edited line by line. Its line endings, byte-order mark
// and the presence of a last line break all survive.
type Lines struct {
	lines   []string // each with its own ending
	bom     string
	ending  string
	unended bool
}

// Split takes a file apart.
func Split(content string) *Lines {
	l := &Lines{ending: "\n"}
	if rest, ok := strings.CutPrefix(content, "\ufeff"); ok {
		l.bom = "\ufeff"
		content = rest
	}
	if strings.Contains(content, "\r\n") || strings.HasSuffix(content, "\r") {
		l.ending = "\r\n"
	}
	l.unended = content != "" && !strings.HasSuffix(content, "\n")
	if l.unended {
		content += l.ending
	}
	l.lines = slices.AppendSeq(make([]string, 0, strings.Count(content, "\n")+8), strings.Lines(content)) // with room for an edit
	return l
}

// Len is the number of lines.
func (l *Lines) Len() int { return len(l.lines) }

// At returns line i, counted from 0, without its ending.
func (l *Lines) At(i int) string { return strings.TrimRight(l.lines[i], "\r\n") }

// Index finds the first line that is want, blanks aside, or returns -1.
func (l *Lines) Index(want string) int {
	return slices.IndexFunc(l.lines, func(line string) bool { return strings.TrimSpace(line) == want })
}

// Insert puts lines before line i.
func (l *Lines) Insert(i int, lines ...string) {
	for n, line := range lines {
		l.lines = slices.Insert(l.lines, i+n, line+l.ending)
	}
}

// Append puts lines at the end.
func (l *Lines) Append(lines ...string) { l.Insert(l.Len(), lines...) }

// Delete removes the lines from i up to, but not including, j.
func (l *Lines) Delete(i, j int) { l.lines = slices.Delete(l.lines, i, j) }

// Set replaces line i.
func (l *Lines) Set(i int, line string) { l.lines[i] = line + l.lines[i][len(l.At(i)):] }

func (l *Lines) String() string {
	content := strings.Join(l.lines, "")
	if l.unended {
		content = strings.TrimSuffix(content, l.ending)
	}
	return l.bom + content
}
