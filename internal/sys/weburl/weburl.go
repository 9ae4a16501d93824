// Package weburl parses the addresses that credentials go to, in one spelling,
// and says which of them a pattern covers. Read [ParsePattern] and [Location.Covers] first.
package weburl

import (
	"errors"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Origin is a scheme, host and port in one spelling.
type Origin struct {
	Scheme, Host string
	Port         int
}

// Authority is the host, with the port if it is not the scheme's own.
func (o Origin) Authority() string {
	host := o.Host
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if o.Port != defaultPort(o.Scheme) {
		host += ":" + strconv.Itoa(o.Port)
	}
	return host
}

func (o Origin) String() string { return o.Scheme + "://" + o.Authority() }

// Loopback reports whether the host is this machine.
func (o Origin) Loopback() bool {
	address, err := netip.ParseAddr(o.Host)
	return o.Host == "localhost" || (err == nil && address.IsLoopback())
}

// LoopbackAddresses lists the addresses that a host of any spelling stands for, if
// [Origin.Loopback] holds for it. A connection must go to these: a proxy or a
// resolver could take the name anywhere.
func LoopbackAddresses(host string) []string {
	switch o, err := originOf(&url.URL{Scheme: "http", Host: net.JoinHostPort(host, "80")}); {
	case err != nil || !o.Loopback():
		return nil
	case o.Host == "localhost":
		return []string{"127.0.0.1", "::1"}
	default:
		return []string{o.Host}
	}
}

// Secure reports whether a credential may travel to o.
func (o Origin) Secure() bool { return o.Scheme == "https" || o.Loopback() }

func defaultPort(scheme string) int {
	if scheme == "http" {
		return 80
	}
	return 443
}

// Location is a parsed URL: a request's target, or an entry of urls.
type Location struct {
	Origin
	// Segments is the path. It is empty if a server might read the path as
	// leading somewhere else, so that only a whole-host entry can match.
	Segments []string
}

// String leaves out any credentials and query that the URL had.
func (l Location) String() string {
	address := l.Origin.String()
	for _, segment := range l.Segments {
		address += "/" + url.PathEscape(segment)
	}
	return address
}

// Errors are worded to follow the name of what was parsed.
var (
	errNotURL   = errors.New("is not a URL such as https://host/path")
	errInsecure = errors.New("uses http, which is allowed only on loopback")
)

func parseLocation(raw string) (l Location, u *url.URL, plainPath bool, err error) {
	if u, err = Parse(raw); err != nil {
		return l, nil, false, errNotURL
	}
	if l.Origin, err = originOf(u); err != nil {
		return l, u, false, err
	}
	l.Segments, plainPath = segments(u.EscapedPath())
	return l, u, plainPath, nil
}

func originOf(u *url.URL) (o Origin, err error) {
	if u.Host == "" || u.Opaque != "" {
		return o, errNotURL
	}
	switch u.Scheme {
	case "https", "grpcs":
		o.Scheme = "https"
	case "http", "grpc":
		o.Scheme = "http"
	default:
		return o, errNotURL
	}
	// Checked before lowering the case, which maps some other letters to ASCII.
	o.Host = strings.TrimSuffix(u.Hostname(), ".")
	if address, err := netip.ParseAddr(o.Host); err == nil && address.Zone() == "" {
		o.Host = address.String()
	} else if name := strings.TrimPrefix(o.Host, "*."); !text.IsAlnumOr(name, "._-") || slices.Contains(strings.Split(name, "."), "") {
		return o, errors.New("has no valid host name (write an international one in punycode)")
	}
	o.Host = strings.ToLower(o.Host)
	o.Port = defaultPort(o.Scheme)
	if u.Port() != "" {
		if o.Port, err = strconv.Atoi(u.Port()); err != nil || o.Port < 1 || o.Port > 65535 {
			return o, errors.New("has no valid port")
		}
	}
	return o, nil
}

func segments(escaped string) (path []string, plain bool) {
	escaped = strings.TrimSuffix(escaped, "/")
	if escaped == "" {
		return nil, true
	}
	for segment := range strings.SplitSeq(strings.TrimPrefix(escaped, "/"), "/") {
		segment, err := url.PathUnescape(segment)
		// Servers differ on which of these end a segment.
		pieces := strings.FieldsFunc(segment, func(r rune) bool { return r == '/' || r == '\\' || r == ';' })
		if err != nil || slices.Contains(pieces, "..") {
			return nil, false
		}
		path = append(path, segment)
	}
	return path, true
}

// ParseTarget parses the URL that a caller wants a token for.
func ParseTarget(raw string) (Location, error) {
	u, err := Parse(text.Trim(raw))
	if err != nil {
		return Location{}, errNotURL
	}
	origin, err := Server(u)
	if err != nil {
		return Location{}, err
	}
	return origin.At(u), nil
}

// Server is the origin that [ParseTarget] would give, for a URL that is parsed already.
func Server(u *url.URL) (Origin, error) {
	o, err := originOf(u)
	if err == nil && o.IsWildcard() {
		err = errNotURL
	}
	return o, err
}

// At is the location of u's path on this server.
func (o Origin) At(u *url.URL) Location {
	path, _ := segments(u.EscapedPath())
	return Location{o, path}
}

// ParsePattern parses an entry of urls.
func ParsePattern(raw string) (Location, error) {
	l, u, plainPath, err := parseLocation(raw)
	switch {
	case err != nil:
		return l, err
	case !l.Secure():
		return l, errInsecure
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return l, errors.New("has a user name, query or fragment")
	case !plainPath || strings.Contains(u.Path, "*"):
		return l, errors.New("has .. or * in its path (a path covers all that is below it)")
	case l.IsWildcard() && strings.Count(l.Host, ".") < 2:
		return l, errors.New("has a wildcard for a whole top-level domain")
	}
	return l, nil
}

// CheckEndpoint checks a URL that we are about to send a credential to.
func CheckEndpoint(raw string) error {
	l, u, _, err := parseLocation(raw)
	switch {
	case err != nil:
		return err
	case l.IsWildcard() || u.Scheme != l.Scheme:
		return errNotURL
	case u.User != nil:
		return errors.New("has a user name or password")
	case !l.Secure():
		return errInsecure
	}
	return nil
}

// ParseOrigin parses a server given as a URL or a bare host. It ignores any path.
func ParseOrigin(raw string) (Origin, error) {
	if !strings.Contains(raw, "://") {
		raw = "https://" + raw
	}
	if err := CheckEndpoint(raw); err != nil {
		return Origin{}, err
	}
	l, err := ParseTarget(raw)
	return l.Origin, err
}

// IsWildcard reports whether the host is a wildcard.
func (o Origin) IsWildcard() bool { return strings.HasPrefix(o.Host, "*.") }

// Covers reports whether the pattern l takes in target.
func (l Location) Covers(target Location) bool {
	host := l.Host == target.Host
	if l.IsWildcard() {
		_, err := netip.ParseAddr(target.Host)
		host = err != nil && strings.HasSuffix(target.Host, l.Host[1:])
	}
	return host && l.Scheme == target.Scheme && l.Port == target.Port &&
		len(l.Segments) <= len(target.Segments) && slices.Equal(l.Segments, target.Segments[:len(l.Segments)])
}
