package jsonline

import "strings"

// Skim reads the plainest of JSON objects, as our callers send them: no white
// space between tokens, no escapes, no numbers and no arrays. It gives visit
// each member's path, with keys joined by a backslash, and its value as written,
// or "{" for an object. Once it returns false, or visit does, the caller must
// forget what it saw and use encoding/json.
func Skim(document string, visit func(path, value string) bool) bool {
	rest, ok := skimObject(document, "", visit)
	return ok && rest == ""
}

func skimObject(s, prefix string, visit func(path, value string) bool) (rest string, ok bool) {
	const longestPath = 200
	if rest, ok = strings.CutPrefix(s, "{}"); ok {
		return rest, true
	}
	for separator := "{"; len(prefix) < longestPath; separator = "," {
		if s, ok = strings.CutPrefix(s, separator); !ok {
			rest, ok = strings.CutPrefix(s, "}")
			return rest, ok && separator == ","
		}
		key := plainString(s)
		if s, ok = strings.CutPrefix(s[len(key):], ":"); !ok || key == "" {
			break
		}
		path, value := prefix+key[1:len(key)-1], plainString(s)
		for _, word := range []string{"{", "true", "false", "null"} {
			if strings.HasPrefix(s, word) {
				value = word
			}
		}
		if value == "" || !visit(path, value) {
			break
		}
		if value != "{" {
			s = s[len(value):]
		} else if s, ok = skimObject(s, path+`\`, visit); !ok {
			break
		}
	}
	return "", false
}

// plainString returns the string, quotes included, that s begins with, or "".
func plainString(s string) string {
	if !strings.HasPrefix(s, `"`) {
		return ""
	}
	if end := 1 + strings.IndexFunc(s[1:], special); end > 0 && s[end] == '"' {
		return s[:end+1]
	}
	return ""
}

// Unquote returns the content of a value from [Skim], if it is a string.
func Unquote(value string) (string, bool) {
	if value[0] != '"' {
		return "", false
	}
	return value[1 : len(value)-1], true
}
