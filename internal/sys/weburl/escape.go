package weburl

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Parse is url.Parse, but keeps the path's escapes whatever else is in it. Left to
// itself, net/url turns %2F into a slash as soon as another character needs escaping.
func Parse(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err == nil {
		u.RawPath = EscapePath(u.RawPath)
	}
	return u, err
}

// EscapePath escapes what may not stand in a path.
func EscapePath(path string) string { return escape(path, ";") }

// EscapeQuery also escapes a semicolon, at which a server in Go drops the parameter.
func EscapeQuery(query string) string { return escape(query, "?") }

// escape percent-encodes what may not stand in a URL. It leaves the delimiters,
// the characters in also, and escapes that are there already.
func escape(s, also string) string {
	allowed := "-._~!$&'()*+,=:@/[]" + also
	var b strings.Builder
	for i := range len(s) {
		if text.IsAlnumOr(s[i:i+1], allowed) || beginsWithEscape(s[i:]) {
			b.WriteByte(s[i])
		} else {
			fmt.Fprintf(&b, "%%%02X", s[i])
		}
	}
	return b.String()
}

func beginsWithEscape(s string) bool {
	if len(s) < 3 || s[0] != '%' {
		return false
	}
	_, err := url.PathUnescape(s[:3])
	return err == nil
}
