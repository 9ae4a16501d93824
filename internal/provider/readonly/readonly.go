// Package readonly tells the HTTP requests that only read from all others. It lists
// what is allowed, and so refuses whatever it does not know. Read [Refusal] first.
package readonly

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// Header has the cause, in a 403 that c1cred itself makes of a refusal.
const Header = "C1cred-Read-Only"

// Refusal says why the request is not known to only read, or returns "". Only a tenant's POSTs can be known to.
func Refusal(req *http.Request, atTenant bool) string {
	path := req.URL.EscapedPath()
	switch {
	case isAmbiguous(path):
		return "a server might read that path as another"
	case overridesInQuery(req.URL.RawQuery):
		return "a server might read another method or path from its query"
	case len(req.Trailer) > 0:
		return "its trailers cannot be checked before it is sent"
	}
	for name, values := range req.Header {
		if overrides(name, values) {
			return "its header " + name + " might make it another request"
		}
	}
	switch {
	case Reads(req.Method, path, atTenant):
		return ""
	case req.Method != http.MethodPost:
		return "only GET, HEAD, OPTIONS and the tenant's searches are allowed"
	case atTenant:
		return "that POST is not one of those that only read"
	}
	return "only the tenant's POSTs are known to read"
}

// Reads reports whether a plain request with that method and path changes nothing.
func Reads(method, path string, atTenant bool) bool {
	switch method {
	case "", http.MethodGet, http.MethodHead, http.MethodOptions:
		return true
	case http.MethodPost:
		return atTenant && IsReadingPost(path)
	}
	return false
}

// isAmbiguous finds what servers and gateways resolve in different ways.
func isAmbiguous(path string) bool {
	if strings.Contains(path, "//") {
		return true
	}
	for escaped := range strings.SplitSeq(path, "/") {
		segment, err := url.PathUnescape(escaped)
		isDots := segment != "" && strings.Trim(segment, ". ") == ""
		if err != nil || isDots || strings.ContainsAny(segment, `/\;%?#`) || strings.ContainsFunc(segment, unicode.IsControl) {
			return true
		}
	}
	return false
}

// overridingNames are the headers and parameters by which frameworks and gateways take another method or path.
var overridingNames = []string{
	"xhttpmethodoverride", "xhttpmethod", "xmethodoverride", "xoriginalmethod", "xforwardedmethod", "httpmethod",
	"xoriginalurl", "xoriginaluri", "xrewriteurl", "xforwardeduri", "xforwardedpath", "xforwardedprefix", "xenvoyoriginalpath",
}

// isOverriding ignores case and punctuation, since CGI and its heirs do not tell - from _.
func isOverriding(name string) bool {
	var buffer [32]byte
	letters := buffer[:0]
	for _, c := range []byte(name) {
		if lower := c | 0x20; 'a' <= lower && lower <= 'z' {
			letters = append(letters, lower)
		}
	}
	return slices.ContainsFunc(overridingNames, func(known string) bool { return known == string(letters) })
}

// overrides also finds a change of protocol, and a form, which may have the field _method.
func overrides(name string, values []string) bool {
	if strings.EqualFold(name, "Content-Type") {
		return slices.ContainsFunc(values, func(value string) bool { return strings.Contains(strings.ToLower(value), "form") })
	}
	return strings.EqualFold(name, "Upgrade") || isOverriding(name)
}

func overridesInQuery(query string) bool {
	if strings.ContainsAny(query, " #") { // they would end the request's target early
		return true
	}
	for parameter := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' || r == ';' }) {
		escaped, _, _ := strings.Cut(parameter, "=")
		name, err := url.QueryUnescape(escaped)
		name = strings.ToLower(name)
		isPrefixedMethod := name != "method" && strings.Trim(name, "_.$ []") == "method" // PHP reads a dot as _
		if err != nil || isPrefixedMethod || isOverriding(name) {
			return true
		}
	}
	return false
}
