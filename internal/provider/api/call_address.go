package api

import (
	"net/url"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// address is where req goes.
func address(p *profile.Profile, req Request) (*url.URL, error) {
	base, below, err := split(p, req.Path)
	if err != nil {
		return nil, err
	}
	path, query, hasQuery := strings.Cut(below, "?")
	written := base + weburl.EscapePath(path)
	if hasQuery {
		written += "?" + weburl.EscapeQuery(query)
	}
	target, err := url.Parse(written)
	if err != nil {
		return nil, errNotHTTP()
	}
	target.RawQuery = joinQuery(target.RawQuery, req.Query)
	return target, nil
}

// split returns the server with any root of ours, and the part of path that is below it.
func split(p *profile.Profile, path string) (base, below string, err error) {
	below = "/" + strings.TrimLeft(path, "/")
	switch {
	case strings.HasPrefix(path, "https://") || strings.HasPrefix(path, "http://"):
		path, _, _ = strings.Cut(path, "#") // in a whole URL, as from a browser, it begins a fragment
		authority := strings.Index(path, "//") + len("//")
		end := authority + strings.IndexAny(path[authority:]+"/", "/?")
		return path[:end], path[end:], nil
	case hasDriveLetter(path):
		return "", "", fault.New(fault.Invalid, "%s is a file's path, and not the API's", text.Excerpt(path)).
			WithHint("Git Bash rewrites an argument that begins with a slash: leave the slash out, as in c1cred api auth/introspect")
	case p.Kind() == profile.KindReady && !p.Tenant.Known():
		return "", "", fault.New(fault.Invalid, "the tenant for %s is unknown", c1.EnvAccessToken).
			WithHint("set %s or %s", c1.EnvClientID, c1.EnvServerURL)
	case !p.Tenant.Known():
		return "", "", fault.New(fault.Invalid, "%s has no ConductorOne tenant", p.Label()).WithHint("give a whole URL that is among its urls")
	case strings.HasPrefix(below, "/api/"):
		return p.Tenant.String(), below, nil
	}
	return p.Tenant.APIRoot(), below, nil
}

func hasDriveLetter(path string) bool {
	return len(path) >= 3 && text.IsAlnumOr(path[:1], "") && (path[1:3] == ":/" || path[1:3] == `:\`)
}

func joinQuery(query string, more url.Values) string {
	if query == "" || len(more) == 0 {
		return query + more.Encode()
	}
	return query + "&" + more.Encode()
}
