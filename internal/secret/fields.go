package secret

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode"

	"github.com/c1cred/c1cred/internal/text"
)

// field is a named value in a file of settings.
type field struct {
	name, value string
	quoted      bool
	// tight is NAME=VALUE with nothing else to show that it is a setting.
	tight bool
}

// plainName drops the case and punctuation in which files differ.
func plainName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// valueOf is the first value with that [plainName], or "".
func valueOf(fields []field, name string) string {
	if i := slices.IndexFunc(fields, func(f field) bool { return plainName(f.name) == name }); i >= 0 {
		return fields[i].value
	}
	return ""
}

// assignments reads the lines of a .env, shell, YAML, TOML or properties file, and of
// text that was copied from a web page. It passes over comments, and any other line.
func assignments(content string) (fields []field) {
	for content != "" {
		line, rest, _ := strings.Cut(content, "\n")
		if f, length, ok := splitAssignment(line); ok {
			f.value, f.quoted, rest = cutValue(content[length:])
			fields = append(fields, f.trimmed())
		}
		content = rest
	}
	return fields
}

// trimmed drops the quotes round a name, or round all of "NAME=VALUE".
func (f field) trimmed() field {
	if quote := f.name[:1]; strings.Contains(`"'`, quote) && !strings.HasSuffix(f.name, quote) {
		f.value = strings.TrimSuffix(f.value, quote)
	}
	f.name = strings.Trim(f.name, `"'`)
	return f
}

// splitAssignment finds the name in a line, and the length of all before the value.
func splitAssignment(line string) (f field, length int, ok bool) {
	const maxNameLength = 100
	rest := strings.TrimLeftFunc(line, func(r rune) bool { return text.IsBlank(r) || r == '>' })
	indent := len(line) - len(rest)
	for _, keyword := range []string{"export ", "set ", "SET ", "declare -x ", "$env:", "$Env:", "- ", "const ", "let ", "var ", "$"} {
		rest = strings.TrimPrefix(rest, keyword)
	}
	end := strings.IndexAny(rest, "=:")
	if end <= 0 || end > maxNameLength {
		return f, 0, false
	}
	f.name = strings.TrimSpace(rest[:end])
	value := strings.TrimLeft(rest[end+1:], " \t")
	f.tight = len(line)-indent == len(f.name)+1+len(value)
	if f.name == "" || !text.IsAlnumOr(f.name, `_.- "'`) || (f.tight && rest[end] == ':' && text.Trim(value) != "") {
		return f, 0, false
	}
	return f, len(line) - len(value), true
}

// cutValue takes a value in quotes, which may span lines, or else the rest of the
// line without its comment. It returns the lines that follow too.
func cutValue(s string) (value string, quoted bool, rest string) {
	if value, after, ok := cutQuoted(s); ok {
		tail, rest, _ := strings.Cut(after, "\n")
		tail = strings.TrimLeft(text.Trim(tail), ",; \t")
		if tail == "" || tail[0] == '#' {
			return value, true, rest
		}
	}
	value, rest, _ = strings.Cut(s, "\n")
	value, _, _ = strings.Cut(value, " #")
	for line := range strings.Lines(rest) {
		if !continues(text.Trim(line)) {
			break
		}
		rest = rest[len(line):]
		value = s[:len(s)-len(rest)]
	}
	return text.Trim(value), false, rest
}

// continues reports a line of wrapped base64, so that no part of a key passes for a whole value.
func continues(line string) bool { return len(line) >= 20 && text.IsAlnumOr(line, "+/-_") }

// cutQuoted takes the string that s begins with. Only double quotes know escapes.
func cutQuoted(s string) (value, rest string, ok bool) {
	if strings.HasPrefix(s, "'") {
		return strings.Cut(s[1:], "'")
	}
	if !strings.HasPrefix(s, `"`) {
		return "", "", false
	}
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			if json.Unmarshal([]byte(s[:i+1]), &value) != nil {
				value = s[1:i]
			}
			return value, s[i+1:], true
		}
	}
	return "", "", false
}
