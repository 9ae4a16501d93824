package git

import (
	"slices"
	"strings"
	"unicode"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// Before git looks for a remote's credential settings, it decodes the path and encodes it again.
// It escapes these characters, which URLs may have as they are, and then tells the two spellings apart.
var gitEscapes = strings.NewReplacer("$", "%24", "&", "%26", "+", "%2B", ":", "%3A", "=", "%3D", "@", "%40")

// scopeOf spells the address as a credential section must, for git to find it.
func scopeOf(l weburl.Location) string {
	origin := l.Origin.String()
	return origin + gitEscapes.Replace(strings.TrimPrefix(l.String(), origin))
}

// isMisspelled reports a credential section that git never finds, for want of those escapes.
func isMisspelled(scope string) bool {
	_, rest, _ := strings.Cut(scope, "://")
	_, path, _ := strings.Cut(rest, "/")
	return strings.ContainsAny(path, "$&+:=@!'()*,;")
}

// checkPath refuses a path that git would not hand to its helper as it is. given is the user's own spelling.
func checkPath(l weburl.Location, given string) error {
	beforeColon, _, hasColon := strings.Cut(given, ":")
	var cause string
	switch path := strings.Join(l.Segments, ""); {
	case strings.Contains(path, "/"):
		cause = "git reads %2F as a slash"
	case strings.ContainsFunc(path, unicode.IsControl):
		cause = "git and its helper cannot exchange a control character"
	case hasColon && strings.Contains(beforeColon, "%"):
		cause = "git decodes nothing in a path before its first colon"
	case slices.Contains(l.Segments, "") || slices.Contains(l.Segments, "."):
		cause = "git drops a part of a path that is empty or a dot"
	default:
		return nil
	}
	return fault.New(fault.Invalid, "git would send no token to %s, because %s", l, cause).
		WithHint("give only the part of the path before that")
}
