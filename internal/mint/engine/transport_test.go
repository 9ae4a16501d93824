package engine_test

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// send returns the status of a request to the tenant's echo, or 0 and the error.
func (c *clocked) send(via http.RoundTripper, address string, body io.Reader) (int, error) {
	req, err := http.NewRequestWithContext(c.T.Context(), http.MethodPost, cmp.Or(address, c.Tenant.URL+"/api/v1/echo"), body)
	if err != nil {
		return 0, err
	}
	resp, err := (&http.Client{Transport: via}).Do(req)
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	if len(req.Header) > 0 {
		c.T.Errorf("the caller's request was changed: %v", req.Header)
	}
	_, err = io.Copy(io.Discard, resp.Body)
	return resp.StatusCode, err
}

func (c *clocked) gets(want int, via http.RoundTripper, body io.Reader) {
	c.T.Helper()
	if status, err := c.send(via, "", body); status != want {
		c.T.Errorf("status %d, %v; want %d", status, err, want)
	}
}

func TestParallelRequestsReplaceARevokedTokenOnce(t *testing.T) {
	t.Parallel()
	for _, bound := range []bool{false, true} {
		t.Run(fmt.Sprint("dpop=", bound), func(t *testing.T) {
			c := newClocked(t)
			c.Client.RequireDPoP = bound
			c.Tenant.Register(c.Client)
			c.Profile("default", fmt.Sprint("dpop = ", bound))
			via := c.helper.Transport(helper.Request{})
			for round := 1; round <= 3; round++ {
				c.Tenant.RequireNonce(fmt.Sprint("nonce", round))
				var callers sync.WaitGroup
				for range 20 {
					callers.Go(func() { c.gets(http.StatusOK, via, strings.NewReader("body")) })
				}
				callers.Wait()
				c.Mints(round)
				c.Tenant.RevokeTokens()
			}
		})
	}
}

func TestAStreamIsNotRepeatedButItsTokenIsDropped(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	c.gets(http.StatusOK, via, nil)
	c.Tenant.RevokeTokens()
	c.gets(http.StatusUnauthorized, via, io.MultiReader(strings.NewReader("stream")))
	c.gets(http.StatusOK, via, io.MultiReader(strings.NewReader("stream")))
}

func TestAServerThatRefusesEveryTokenCausesFewMints(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	c.gets(http.StatusOK, via, nil)
	c.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/api/v1/echo" {
			return false
		}
		w.WriteHeader(http.StatusUnauthorized)
		return true
	})
	for range 10 {
		c.gets(http.StatusUnauthorized, via, nil)
	}
	c.Mints(2)
}

func TestTheTokenGoesOnlyWhereTheProfileSays(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	elsewhere := c.Provider()
	if _, err := c.send(via, elsewhere.URL, nil); !errors.Is(err, helper.ErrNoMatch) || c.Tenant.Requests() > 0 {
		t.Errorf("%v, after %d requests to the tenant", err, c.Tenant.Requests())
	}
	c.gets(http.StatusOK, via, nil)
	c.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
		return true
	})
	if _, err := c.send(via, "", nil); !errors.Is(err, helper.ErrNoMatch) || elsewhere.Requests() > 0 {
		t.Errorf("a redirect: %v", err)
	}
	req, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, c.Tenant.URL, nil)
	req.Host = "elsewhere.example"
	if _, err := via.RoundTrip(req); !errors.Is(err, helper.ErrNoMatch) { //nolint:bodyclose // there is no response
		t.Errorf("another Host: %v", err)
	}
}

// A transport remembers the server that it last parsed and allowed.
func TestAnAllowedRequestClearsNoOther(t *testing.T) {
	c := newClocked(t)
	other := c.Provider()
	c.Profile("default", `urls = ["`+other.URL+`/team"]`)
	via := c.helper.Transport(helper.Request{})
	for _, pair := range [][2]string{
		{c.Tenant.URL + "/api/v1/echo", strings.Replace(c.Tenant.URL, "https:", "http:", 1) + "/api/v1/echo"},
		{other.URL + "/team/a", other.URL + "/teams"},
		{other.URL + "/team/a", other.URL + "/team/%2e%2e/b"},
	} {
		if _, err := c.send(via, pair[0], nil); err != nil {
			t.Errorf("%s: %v", pair[0], err)
		}
		if _, err := c.send(via, pair[1], nil); !errors.Is(err, helper.ErrNoMatch) {
			t.Errorf("%s after %s: %v", pair[1], pair[0], err)
		}
	}
}

func TestATransportNoticesClearAndAChangedProfile(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	for i, change := range []func(){
		func() {},
		func() { rig.Must(t, c.helper.Clear(t.Context(), "default")) },
		func() { c.Profile("default", `audience = "other"`) },
	} {
		change()
		c.advance(time.Second)
		c.gets(http.StatusOK, via, nil)
		c.Mints(i + 1)
	}
	rig.Must(t, os.Remove(c.ProfilePath("default")))
	c.advance(time.Second)
	if _, err := c.send(via, "", nil); !errors.Is(err, helper.ErrNotFound) {
		t.Errorf("without the profile: %v", err)
	}
}

func TestNoRequestWaitsForARenewal(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	c.gets(http.StatusOK, via, nil)
	served := make(chan struct{})
	c.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/auth/v1/token" {
			<-served
		}
		return false
	})
	c.advance(9*time.Minute + 10*time.Second)
	c.gets(http.StatusOK, via, nil)
	close(served)
	rig.Await(t, "the renewal", func() bool { return c.Tenant.Mints() == 2 && len(c.Files(".pending")) == 0 })
	c.advance(2 * time.Minute)
	c.gets(http.StatusOK, via, nil)
	c.Mints(2)
}

func TestTokenSource(t *testing.T) {
	c := newClocked(t)
	source := c.helper.TokenSource(t.Context(), helper.Request{Refresh: true})
	via := &oauth2.Transport{Source: source, Base: &http.Transport{TLSClientConfig: tenant.TLSConfig()}}
	for mints := 1; mints <= 2; mints++ {
		c.gets(http.StatusOK, via, nil)
		c.advance(time.Minute)
		c.gets(http.StatusOK, via, nil)
		c.Mints(mints)
		c.advance(time.Hour)
	}
	c.Profile("default", "dpop = true")
	if _, err := source.Token(); !errors.Is(err, helper.ErrInvalid) {
		t.Errorf("a DPoP profile: %v", err)
	}
}

func TestWhatATransportHasAllowedEndsWithTheProfile(t *testing.T) {
	c := newClocked(t)
	other := c.Provider()
	third := c.Provider()
	c.Profile("default", `urls = ["`+other.URL+`"]`)
	via := c.helper.Transport(helper.Request{})
	_, err := c.send(via, other.URL, nil)
	rig.Must(t, err)
	c.Profile("default")
	c.advance(time.Second)
	if _, err := c.send(via, other.URL, nil); !errors.Is(err, helper.ErrNoMatch) {
		t.Errorf("after the change: %v", err)
	}

	// One more server may be allowed for a request, and that allows no other.
	allowed, _ := weburl.ParseOrigin(other.URL)
	req, _ := http.NewRequestWithContext(transport.Allowing(t.Context(), allowed), http.MethodGet, third.URL, nil)
	if _, err := via.RoundTrip(req); !errors.Is(err, helper.ErrNoMatch) { //nolint:bodyclose // there is no response
		t.Errorf("a third server: %v", err)
	}
}
