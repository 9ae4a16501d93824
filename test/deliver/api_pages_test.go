package deliver

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestPagesKeepsWhatTheItemsReferTo(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.HandleLists()
	search := []string{"api", "search/users", "-d", `{"expandMask":{"paths":["*"]}}`, "--paginate"}
	if r := h.Run(search...).Warns(0, "expanded", "--pages"); strings.Count(r.Stderr, "\n") != 1 {
		t.Error(r.Stderr)
	}
	pages := h.Run(append(search, "--pages")...).Silent()
	if strings.Count(pages, "\n") != 2 || strings.Count(pages, `"expanded":[{`) != 3 {
		t.Errorf("%.300s", pages)
	}
	h.Run("api", "apps", "--pages").Says(2, "needs --paginate")
}

func TestAFailureInMidListSaysHowToGoOn(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Tenant.HandleLists()
	failure := tenant.Answer(http.StatusBadRequest, `{"message":"`+strings.Repeat("no ", 200)+`(request-id: 7f3a9c)"}`)
	h.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		return r.URL.Query().Has("page_token") && failure(w, r)
	})
	first := h.Run("api", "apps", "--paginate").Warns(1, "stopped after page 1", "request ID 7f3a9c")
	query := regexp.MustCompile(`--query ['"]?([^'"\s]+)`).FindStringSubmatch(first.Stderr)
	if query == nil {
		t.Fatal(first.Stderr)
	}
	h.Tenant.Intercept(nil)
	rest := h.Run("api", "apps", "--paginate", "--query", query[1]).Silent()
	if items := strings.Count(first.Stdout+rest, `"id"`); items != 130 {
		t.Errorf("%d items", items)
	}
}

func TestPaginateFollowsLinksWhereTheProfileAllows(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	other := h.Provider()
	next := map[string]string{"": "?page=2", "2": h.Tenant.URL + "/repos?page=3", "away": other.URL + "/repos"}
	h.Tenant.Handle("/repos", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		page := r.URL.Query().Get("page")
		if next[page] != "" {
			w.Header().Set("Link", `</repos?page=9>; rel="last", <`+next[page]+`>; rel="next"`)
		}
		fmt.Fprintf(w, `["page %s"]`, page)
	}))
	if got := h.Run("api", h.Tenant.URL+"/repos", "--paginate").Silent(); got != "\"page \"\n\"page 2\"\n\"page 3\"" {
		t.Error(got)
	}
	h.Run("api", h.Tenant.URL+"/repos?page=away", "--paginate").Warns(3, "may not send its token")
	if other.Requests() != 0 {
		t.Error("the link was followed")
	}
}

func TestRequestsNameTheirCommand(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `cache = "none"`)
	var agent atomic.Value
	h.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		agent.Store(r.UserAgent())
		return false
	})
	for _, args := range [][]string{{"api", "echo"}, {"exec", "--", "puppet", "echo"}, {"token"}} {
		h.Run(args...).OK()
		if got := fmt.Sprint(agent.Load()); !regexp.MustCompile(`^c1cred/\S+ \(` + args[0] + `\)$`).MatchString(got) {
			t.Error(got)
		}
	}
}

func TestAListThatPagesInAnotherWayIsNotTakenForWhole(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	for members, sign := range map[string]string{
		`"totalResults":80,"startIndex":1`:           "totalResults",
		`"totalResults":80,"startIndex":80`:          "",
		`"totalResults":1`:                           "",
		`"@odata.nextLink":"https://a.example/more"`: "@odata.nextLink",
		`"next":"https://a.example/more"`:            "next",
		`"next":null,"next_cursor":""`:               "",
		`"has_more":true`:                            "has_more",
		`"has_more":false`:                           "",
	} {
		h.Tenant.Intercept(tenant.Only("GET /api", tenant.AnswerJSON(`{"items":[1],`+members+`}`)))
		r := h.Run("api", "things", "--paginate")
		if sign == "" {
			r.Silent()
		} else {
			r.Warns(1, "its "+sign+" says that there are more")
		}
		if r.Stdout != "1\n" {
			t.Error(r)
		}
	}
}
