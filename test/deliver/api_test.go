package deliver

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// apiUser has one profile, with a token in the cache.
func apiUser(t *testing.T) *rig.Home {
	t.Helper()
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Token()
	return h
}

// serveReplies answers below /api/v1/path with what reply makes of each request's
// number, and returns their count.
func serveReplies(h *rig.Home, path string, reply func(n int) tenant.Interceptor) *atomic.Int64 {
	var count atomic.Int64
	h.Tenant.Handle("/api/v1/"+path, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply(int(count.Add(1)))(w, r)
	}))
	return &count
}

func serveBody(h *rig.Home, path, body string) {
	serveReplies(h, path, func(int) tenant.Interceptor { return tenant.Answer(200, body) })
}

func itemLines(from, to int) (lines string) {
	for id := from; id < to; id++ {
		lines += fmt.Sprintf(`{"id":"%d","displayName":"Item %d"}`+"\n", id, id)
	}
	return lines
}

func TestPaginateGivesEveryItemOnce(t *testing.T) {
	h := apiUser(t)
	h.Tenant.HandleLists()
	h.Tenant.Handle("GET /api/v1/tools", tenant.List{Items: 130, Key: "tools"})
	h.Tenant.Handle("GET /api/v1/none", tenant.List{})
	h.Tenant.Handle("POST /api/v1/search/sparse", tenant.List{Items: 520, Key: "bindings", Hidden: func(id int) bool {
		return id < 200 ||
			(id >= 205 && id < 500)
	}})
	second := rig.Decode[struct{ NextPageToken string }](t, h.Run("api", "apps").OK()).NextPageToken
	for _, c := range []struct {
		args     []string
		want     string
		requests int
	}{
		{[]string{"apps"}, itemLines(0, 130), 2},
		{[]string{"apps?page_size=10"}, itemLines(0, 130), 13},
		{[]string{"apps", "--query", "page_size=50", "--query", "page_token=" + second}, itemLines(25, 130), 3},
		{[]string{"search/users", "-X", "POST"}, itemLines(0, 260), 3},
		{[]string{"search/users", "-d", `{"pageSize": 50, "query": "a", "pageToken": "` + second + `"}`}, itemLines(25, 260), 5},
		{[]string{"search/sparse", "-d", "{}"}, itemLines(200, 205) + itemLines(500, 520), 6},
		{[]string{"tools"}, itemLines(0, 130), 2},
		{[]string{"tools", "--list-key", "tools"}, itemLines(0, 130), 2},
		{[]string{"none"}, "", 1},
	} {
		before := h.Tenant.Requests()
		r := h.Run(append([]string{"api", "--paginate"}, c.args...)...)
		r.Silent()
		if requests := h.Tenant.Requests() - before; r.Stdout != c.want || requests != c.requests {
			t.Errorf("%d requests: %s", requests, r)
		}
	}
	h.Mints(1)
}

func TestPaginateFindsTheItems(t *testing.T) {
	h := apiUser(t)
	for i, c := range []struct {
		body, key string
		code      int
		says      string
	}{
		{`{"facets":[1],"list":[ 9007199254740993, "<é>" ]}`, "", 0, "9007199254740993\n\"<é>\"\n"},
		{`[{"a": 1}]`, "", 0, `{"a":1}`},
		{`{}`, "", 0, ""},
		{`{"nextPageToken":null,"total":0}`, "", 0, ""},
		{`{"users":[1],"groups":[2]}`, "", 2, "several arrays: groups, users"},
		{`{"users":[1],"groups":[2]}`, "groups", 0, "2\n"},
		{`{"users":[1]}`, "user", 2, "one of: users"},
		{`{"users":{}}`, "users", 1, "not an array"},
		{`{"app":{"id":"a"}}`, "", 1, "has no array"},
		{`{"list":[],"nextPageToken":7}`, "", 1, "not a string"},
		{`<html>`, "", 1, "not JSON"},
		{`{"list":[1]} {"list":[2]}`, "", 1, "not JSON"},
		{`"list"`, "", 1, "not a JSON object"},
		{`{"list":` + strings.Repeat("[", 100_000), "", 1, "10,000 deep"},
		{`{"list":[` + strings.Repeat("0,", 100_000) + `0]}`, "", 1, "100000 items"},
		{strings.Repeat(" ", 16<<20+1), "", 1, "16 MiB"},
		{`{"list":["` + strings.Repeat("x", 16<<20-20) + `"]}`, "", 0, `xxx"`},
	} {
		serveBody(h, strconv.Itoa(i), c.body)
		r := h.Capped("", "api", strconv.Itoa(i), "--paginate", "--list-key="+c.key)
		if c.code == 0 {
			r.Prints(0, c.says)
		} else {
			r.Says(c.code, c.says)
		}
	}
	h.Run("api", "echo", "--paginate", "-d", "[]").Says(2, "not a JSON object")
	h.Run("api", "echo", "--paginate", "-d", "null").Says(2, "not a JSON object")
	h.Run("api", "echo", "--paginate", "-X", "DELETE").Says(2, "only a GET or a POST")
	h.Run("api", "echo", "--paginate", "-i").Says(2, "--include")
	h.Run("api", "echo", "--list-key", "list").Says(2, "needs --paginate")
}

func TestPaginateStopsOnAListWithoutEnd(t *testing.T) {
	h := apiUser(t)
	h.Tenant.Handle("/api/v1/deaf", tenant.List{Items: 500, IgnoresToken: true})
	if r := h.Run("api", "deaf", "--paginate").Warns(1, "the same page again", "at item 100"); r.Stdout != itemLines(0, 100) {
		t.Error(r)
	}
	serveReplies(h, "circle", func(n int) tenant.Interceptor {
		return tenant.Answer(200, fmt.Sprintf(`{"list":[%d],"nextPageToken":"t%d"}`, n, n%3))
	})
	if r := h.Run("api", "circle", "--paginate").Warns(1, "repeated a page token"); r.Stdout != "1\n2\n3\n4\n" {
		t.Error(r)
	}
	requests := serveReplies(h, "desert", func(n int) tenant.Interceptor {
		return tenant.Answer(200, fmt.Sprintf(`{"nextPageToken":"t%d"}`, n))
	})
	h.Run("api", "desert", "--paginate").Says(1, "100 empty pages")
	if requests.Load() != 100 {
		t.Errorf("%d requests", requests.Load())
	}
}

func TestPaginateOutlastsTroubleOnTheWay(t *testing.T) {
	h := apiUser(t)
	serveReplies(h, "search/tasks", func(n int) tenant.Interceptor {
		switch n {
		case 2:
			return tenant.Answer(429, "")
		case 3:
			return tenant.Answer(503, "")
		case 4:
			h.Tenant.RevokeTokens()
		case 6:
			return tenant.Answer(403, `{"code":7,"message":"permission denied (request 42)"}`)
		}
		return tenant.Answer(200, fmt.Sprintf(`{"list":[%d],"nextPageToken":"t%d"}`, n, n))
	})
	r := h.Run("api", "search/tasks", "-d", "{}", "--paginate").Warns(5, "after page 3", "403 Forbidden: permission denied (request 42)")
	h.Mints(2)
	if r.Stdout != "1\n4\n5\n" {
		t.Error(r)
	}
}

func TestAReplyWithMorePagesSaysSo(t *testing.T) {
	h := apiUser(t)
	h.Tenant.HandleLists()
	r := h.Run("api", "apps")
	if items := rig.Decode[struct{ List []tenant.ListItem }](t, r.OK()).List; len(items) != 25 || !strings.Contains(r.Stderr, "--paginate") {
		t.Error(r)
	}
	body := "{\"a\": \"\x1b[2J\xff\",\r\n\"nextPageToken\": \"\"}"
	serveBody(h, "last", body)
	if got := h.Run("api", "last").Silent(); got != body {
		t.Errorf("a pipe got %q", got)
	}
	h.Run("api", "search/apps").Warns(1, "a search is a POST")
}

func TestAPIRepeatsOnlyWhatIsSafe(t *testing.T) {
	h := apiUser(t)
	for _, c := range []struct {
		method, path     string
		status, requests int
	}{
		{"POST", "tasks/a", 429, 2}, {"PATCH", "tasks/b", 429, 2},
		{"GET", "c", 500, 2}, {"PUT", "d", 502, 2}, {"DELETE", "e", 504, 2},
		{"POST", "search/apps", 503, 2}, {"POST", "decoys/search", 503, 2}, {"POST", "service_principals/bindings/list", 503, 2},
		{"POST", "systemlog/events", 503, 2}, {"POST", "search/unknown", 503, 1},
		{"POST", "tasks/i", 503, 1}, {"POST", "apps/search/j", 500, 1}, {"PATCH", "search/k", 503, 1}, {"GET", "l", 501, 1},
	} {
		requests := serveReplies(h, c.path, func(n int) tenant.Interceptor {
			if n == 1 {
				return tenant.Answer(c.status, "first")
			}
			return func(w http.ResponseWriter, r *http.Request) bool {
				_, _ = io.Copy(w, r.Body)
				return true
			}
		})
		r := h.Run("api", c.path, "-X", c.method, "-d", `"the body"`)
		repeated := r.Code == 0 && r.Stdout == `"the body"` && r.Stderr == ""
		refused := r.Code == 6 && r.Stdout == "first"
		if int(requests.Load()) != c.requests || repeated != (c.requests == 2) || refused != (c.requests == 1) {
			t.Errorf("%d requests: %s", requests.Load(), r)
		}
	}
}

func TestAPIWaitsWithinBounds(t *testing.T) {
	h := apiUser(t)
	serveReplies(h, "soon", func(n int) tenant.Interceptor {
		if n == 1 {
			return tenant.Answer(429, "", "Retry-After", "2")
		}
		return tenant.Answer(200, "done")
	})
	h.Run("api", "soon").Prints(0, "done").Warns(0, "429 Too Many Requests; trying again in 2s")
	tomorrow := serveReplies(h, "tomorrow", func(int) tenant.Interceptor { return tenant.Answer(429, "", "Retry-After", "86400") })
	h.Run("api", "tomorrow").Says(6, "to wait 24h")
	broken := serveReplies(h, "broken", func(int) tenant.Interceptor { return tenant.Answer(500, "the reason") })
	h.Run("api", "broken").Prints(6, "the reason")
	if tomorrow.Load() != 1 || broken.Load() != 4 {
		t.Errorf("%d and %d requests", tomorrow.Load(), broken.Load())
	}
}

func TestAPIEscapesWhatIsTyped(t *testing.T) {
	h := apiUser(t)
	h.Tenant.Handle("/api/v1/at/", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.TrimPrefix(r.RequestURI, "/api/v1/"))
	}))
	for typed, want := range map[string]string{
		"at/Ada Lovelace":                  "at/Ada%20Lovelace",
		"at/a%2Fb/José #1/100%":            "at/a%2Fb/Jos%C3%A9%20%231/100%25",
		`at/x?q=a b&r="é";50%&s=a+b%26[]`:  "at/x?q=a%20b&r=%22%C3%A9%22%3B50%25&s=a+b%26[]",
		"at/ada@acme.example:x":            "at/ada@acme.example:x",
		"at/x?a=1\r\nX-Extra: 2":           "at/x?a=1%0D%0AX-Extra:%202",
		h.Tenant.URL + "/api/v1/at/a b#to": "at/a%20b",
	} {
		if got := h.Run("api", typed).Silent(); got != want {
			t.Errorf("%q arrived as %s", typed, got)
		}
	}
	got := h.Run("api", "at/x?a=1", "--query", "q=a+b&c=d, é%20", "--query", "q=").Silent()
	if got != "at/x?a=1&q=a%2Bb%26c%3Dd%2C+%C3%A9%2520&q=" {
		t.Errorf("the query arrived as %s", got)
	}
	h.Run("api", "at/x", "--query", ".list[0]").Says(2, "NAME=VALUE")
	h.Run("api", "C:/Program Files/Git/auth/introspect").Says(2, "Git Bash", "c1cred api auth/introspect")
}

func TestABodyOfJSONIsSentAsJSON(t *testing.T) {
	h := apiUser(t)
	h.Tenant.Handle("/api/v1/mirror", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }))
	const wide = "\xff\xfe{\x00}\x00"
	for kind, want := range map[string]string{"application/json": "{}", "application/scim+json; charset=UTF-8": "{}", "text/csv": wide} {
		if got := h.Pipe(wide, "api", "mirror", "-H", "Content-Type: "+kind, "-d", "@-").Silent(); got != want {
			t.Errorf("%s: sent %q", kind, got)
		}
	}
	h.Run("api", "mirror", "-d", "{a:1}").Prints(0, "{a:1}").Warns(0, "not JSON")
}

func TestTheGraphHasPagesAndReadsAreRepeated(t *testing.T) {
	h := apiUser(t)
	const start = `{"nodes":[1],"edges":[],"hasMore":true,"pageToken":"two"}`
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if body, _ := io.ReadAll(r.Body); strings.Contains(string(body), "two") {
			return tenant.AnswerJSON(`{"nodes":[2],"edges":[],"hasMore":false,"pageToken":"three"}`)(w, r)
		}
		return tenant.AnswerJSON(start)(w, r)
	})
	if got := h.Run("api", "search/graph", "-d", "{}", "--paginate", "--list-key", "nodes").Silent(); got != "1\n2" {
		t.Errorf("got %q", got)
	}
	for _, path := range []string{"grants/feed", "systemlog/exports/id/events"} {
		h.Tenant.Intercept(tenant.First(1, tenant.Answer(503, "")))
		h.Run("api", path, "-d", "{}").Prints(1, "404")
	}
}
