package profile

import (
	"cmp"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// canonicalURL is the one spelling of an entry of urls.
func canonicalURL(entry string) string {
	pattern, err := weburl.ParsePattern(entry)
	if err != nil {
		return entry
	}
	return pattern.String()
}

// Match is how closely a profile covers a URL.
type Match struct{ host, path, written int }

// Compare is positive if m is the longer match: by host, then by path. At equal
// length, an entry of urls beats a profile's own tenant.
func (m Match) Compare(other Match) int {
	return cmp.Or(m.host-other.host, m.path-other.path, m.written-other.written)
}

func lengthOf(l weburl.Location) Match {
	// A wildcard's suffix is always shorter than the host that it covers.
	return Match{host: len(strings.TrimPrefix(l.Host, "*")), path: len(l.Segments)}
}

// Match returns the profile's longest match for target, if its token may go there.
func (p *Profile) Match(target weburl.Location) (best Match, ok bool) {
	return p.Matcher().Match(target)
}

// Matcher is a profile's addresses, parsed once for many matches.
type Matcher []pattern

type pattern struct {
	weburl.Location
	length Match
}

// Matcher parses the profile's tenant and urls.
func (p *Profile) Matcher() Matcher {
	var matcher Matcher
	add := func(l weburl.Location, written int) {
		length := lengthOf(l)
		length.written = written
		matcher = append(matcher, pattern{l, length})
	}
	if p.Tenant.Known() {
		add(weburl.Location{Origin: p.Tenant.Origin}, 0)
	}
	for _, address := range p.URLs {
		if l, err := weburl.ParsePattern(address); err == nil {
			add(l, 1)
		}
	}
	return matcher
}

// Match is [Profile.Match].
func (m Matcher) Match(target weburl.Location) (best Match, ok bool) {
	for _, pattern := range m {
		if pattern.Covers(target) && (!ok || pattern.length.Compare(best) > 0) {
			best = pattern.length
			ok = true
		}
	}
	return best, ok
}
