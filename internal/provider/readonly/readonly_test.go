package readonly

import (
	"bufio"
	"bytes"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestWhatIsAllowed(t *testing.T) {
	for line, allowed := range map[string]bool{
		"GET /api/v1/apps?page_size=1&method=a": true, "HEAD /": true, "OPTIONS /a/": true, "GET /files/a%20b.txt": true,
		"POST /api/v1/search/users": true, "POST /api/v1/appentitlementmonitorbinding/get": true,
		"POST /api/v1/apps/2Aa/connectors/2Bb/tool_bindings/by_tools": true,

		"DELETE /api/v1/apps/1": false, "PUT /a": false, "PATCH /a": false, "get /a": false, "PROPFIND /a": false,
		"POST /api/v1/apps": false, "POST /api/v1/apps/search": false, "POST /api/v1/policies/list": false,
		"POST /api/v1/secrets/1/view": false, "POST /api/v1/search/users/": false, "POST /api/v1/search/new": false,
		"POST /api/v1/search/../iam/personal_clients": false, "POST /api/v1/search/%75sers": false, "POST /api/v2/search/users": false,
		"POST /api/v1/apps/1/connectors/bindings/mcp_tools/search": false, "POST /api/v1/apps/%2e%2e/mcp_servers/search": false,
		"GET /a/../b": false, "GET /a%2Fb": false, "GET //a": false, "GET /a;b": false, "GET /a%252e": false,
		"GET /a?_method=DELETE": false, "GET /a?x=1;%5Fmethod=PUT": false, "GET /a?$httpMethod=PUT": false,
	} {
		method, target, _ := strings.Cut(line, " ")
		req, err := http.NewRequestWithContext(t.Context(), method, "https://tenant.example"+target, nil)
		if err != nil {
			t.Fatal(err)
		}
		if cause := Refusal(req, true); (cause == "") != allowed {
			t.Errorf("%s: %q", line, cause)
		}
		if method == http.MethodPost && Refusal(req, false) == "" {
			t.Errorf("%s is allowed at another server", line)
		}
	}
}

// The strict server shares nothing with the check. It knows a few reading POSTs, and takes all else for a write.
var strictReads = regexp.MustCompile(`^/api/v1/(search/(users|apps)|task/audits|apps/[^/]+/mcp_servers/search)$`)

// readings are the paths that one server or gateway or another makes of a request's.
func readings(sent string) []string {
	steps := []func(string) string{
		func(p string) string {
			if plain, err := url.PathUnescape(p); err == nil {
				return plain
			}
			return p
		},
		func(p string) string { return strings.ReplaceAll(p, `\`, "/") },
		func(p string) string { return regexp.MustCompile(`;[^/]*`).ReplaceAllString(p, "") },
		func(p string) string { return regexp.MustCompile("[?#\x00].*").ReplaceAllString(p, "") },
		path.Clean,
	}
	all := []string{sent}
	for _, step := range append(steps[:1:1], steps...) {
		for _, known := range all {
			if next := step(known); next != known {
				all = append(all, next)
			}
		}
	}
	return all
}

// mayWrite reads the request off the wire, and gives it every meaning that a server might.
func mayWrite(t rapid.TB, req *http.Request) bool {
	t.Helper()
	var wire bytes.Buffer
	if req.Write(&wire) != nil {
		return false
	}
	target := strings.Fields(wire.String())[1]
	got, err := http.ReadRequest(bufio.NewReader(&wire))
	if err != nil {
		return false
	}
	sentPath, query, _ := strings.Cut(target, "?")
	parameters, _ := url.ParseQuery(strings.ReplaceAll(query, ";", "&"))
	for name := range got.Header {
		switch strings.ToUpper(strings.ReplaceAll(name, "-", "_")) {
		case "X_HTTP_METHOD_OVERRIDE", "X_HTTP_METHOD", "X_METHOD_OVERRIDE", "X_ORIGINAL_URL", "X_REWRITE_URL", "UPGRADE":
			return true
		}
	}
	if parameters.Has("_method") || strings.HasPrefix(got.Header.Get("Content-Type"), "application/x-www-form") {
		return true
	}
	if got.Method != http.MethodPost {
		return got.Method != http.MethodGet && got.Method != http.MethodHead && got.Method != http.MethodOptions
	}
	for _, reading := range readings(sentPath) {
		isOtherListedRead := reading == sentPath && len(readings(sentPath)) == 1 && IsReadingPost(sentPath)
		if !strictReads.MatchString(reading) && !isOtherListedRead {
			return true
		}
	}
	return false
}

func checkSpelling(t rapid.TB, method, target, header string) (allowed bool) {
	t.Helper()
	address, err := url.Parse("https://tenant.example/" + target)
	if err != nil {
		return false
	}
	req := &http.Request{Method: method, URL: address, Header: http.Header{}}
	if name, value, ok := strings.Cut(header, ":"); ok {
		req.Header[name] = []string{value}
	}
	allowed = Refusal(req, true) == ""
	if allowed && mayWrite(t, req) {
		t.Errorf("%s %q with %q is allowed", method, target, header)
	}
	return allowed
}

var headers = []string{
	"", "Accept:*/*", "X-HTTP-Method-Override:DELETE", "x_http_method:PUT", "X-Original-URL:/api/v1/apps", "upgrade:h2c",
	"content-type:application/x-www-form-urlencoded",
}

func TestNoSpellingOfAWriteIsAllowed(t *testing.T) {
	bases := []string{"api/v1/search/users", "api/v1/apps/1/mcp_servers/search", "api/v1/iam/personal_clients", "api/v1/task/audits"}
	insertions := strings.Fields(`/ // /./ /../ .. . %2e%2e %2E %252e %2f %2F..%2F \ %5c ; ;a=b ..; %00 %3f %23 ? ?_method=PUT # %20 a iam/`)
	var allowed int
	spelling := rapid.Custom(func(t *rapid.T) [3]string {
		target := rapid.SampledFrom(bases).Draw(t, "base")
		for range rapid.IntRange(0, 3).Draw(t, "edits") {
			at := rapid.IntRange(0, len(target)).Draw(t, "at")
			cut := min(at+rapid.IntRange(0, 1).Draw(t, "cut"), len(target))
			target = target[:at] + rapid.SampledFrom(insertions).Draw(t, "insertion") + target[cut:]
		}
		method := rapid.SampledFrom([]string{"POST", "POST", "GET", "post", "DELETE"}).Draw(t, "method")
		return [3]string{method, target, rapid.SampledFrom(headers).Draw(t, "header")}
	})
	for seed := range 30_000 {
		s := spelling.Example(seed)
		if checkSpelling(t, s[0], s[1], s[2]) {
			allowed++
		}
	}
	if allowed < 1000 {
		t.Errorf("only %d were allowed, so the server had little to judge", allowed)
	}
}

func FuzzRefusal(f *testing.F) {
	for _, header := range headers {
		f.Add("POST", "api/v1/apps/1/mcp_servers/search?a=b", header)
		f.Add("GET", "api/v1/search/../apps?_method=PUT", header)
	}
	f.Fuzz(func(t *testing.T, method, target, header string) { checkSpelling(t, method, target, header) })
}
