package caller

import (
	"path"
	"strings"
)

// Word is one word of a command line, which is written at line[Start:End].
type Word struct {
	Text       string
	Start, End int
}

// Words splits a command line as a POSIX shell does, up to a comment. Without
// escapes, a backslash is an ordinary character, as it is on Windows.
func Words(line string, escapes bool) []Word {
	const limit = 10_000 // far more than any line that runs a helper has
	var words []Word
	for at := 0; at < len(line) && line[at] != '#' && len(words) < limit; {
		if line[at] <= ' ' {
			at++
			continue
		}
		word := readWord(line, at, escapes)
		words = append(words, word)
		at = word.End
	}
	return words
}

func readWord(line string, start int, escapes bool) Word {
	var read []byte
	var quote byte
	at := start
	for ; at < len(line) && (quote != 0 || line[at] > ' '); at++ {
		switch c := line[at]; {
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || (c == '\'' && escapes)):
			quote = c
		case c == '\\' && escapes && quote != '\'' && at+1 < len(line):
			at++
			read = append(read, line[at])
		default:
			read = append(read, c)
		}
	}
	return Word{Text: string(read), Start: start, End: at}
}

// Replace returns the line that the word is from, with other text in its place.
func (w Word) Replace(line, other string) string { return line[:w.Start] + other + line[w.End:] }

// IsC1cred reports whether a program's name is that of some c1cred, wherever it is.
func IsC1cred(program string) bool {
	name := strings.ToLower(path.Base(strings.ReplaceAll(program, `\`, "/")))
	isVariable := strings.HasPrefix(program, "C1CRED_") && strings.Contains(program, "=")
	return strings.HasPrefix(name, "c1cred") && !isVariable
}
