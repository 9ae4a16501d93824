package text

import (
	"net/url"
	"strings"
	"unicode"
)

const redacted = "[redacted]"

// Scrub makes s safe to print: one line, with no control characters, none of
// the given secrets, and nothing shaped like a ConductorOne secret or a JWT.
func Scrub(s string, secrets ...string) string {
	s = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r) || IsBlank(r):
			return -1
		}
		return r
	}, s)
	var pairs []string
	for _, secret := range secrets {
		if secret != "" {
			pairs = append(pairs, secret, redacted, url.QueryEscape(secret), redacted)
		}
	}
	if pairs != nil {
		s = strings.NewReplacer(pairs...).Replace(s)
	}
	return redactEncodedJSON(s)
}

// redactEncodedJSON hides base64url runs that begin with `{"`, as every JWT
// and the key inside every ConductorOne secret do.
func redactEncodedJSON(s string) string {
	const minLength = 16
	var b strings.Builder
	for {
		start := strings.Index(s, "eyJ")
		if start < 0 {
			return b.String() + s
		}
		length := strings.IndexFunc(s[start:], func(r rune) bool { return !alphanumeric(r) && !strings.ContainsRune("-_.+/=", r) })
		if length < 0 {
			length = len(s) - start
		}
		if length < minLength {
			b.WriteString(s[:start+length])
		} else {
			b.WriteString(s[:start] + redacted)
		}
		s = s[start+length:]
	}
}

// Excerpt is [Scrub] for another program's words, cut to a readable length.
func Excerpt(s string, secrets ...string) string {
	const maxLength = 300
	s = strings.Join(strings.Fields(Scrub(s, secrets...)), " ")
	if len(s) > maxLength {
		s = strings.ToValidUTF8(s[:maxLength], "") + "…"
	}
	return s
}

// ShellQuote returns s as one word of a POSIX shell command.
func ShellQuote(s string) string {
	if s != "" && IsAlnumOr(s, "/._-+:@=,") {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
