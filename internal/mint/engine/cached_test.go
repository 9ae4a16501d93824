package engine_test

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// clocked is a helper whose clock the test moves, and the tenant's with it.
type clocked struct {
	*rig.Home
	helper *helper.Helper
	offset atomic.Int64
}

func newClocked(t *testing.T) *clocked {
	t.Helper()
	t.Parallel()
	c := &clocked{Home: rig.New(t)}
	c.Profile("default")
	c.helper = helper.New(helper.Config{Env: c.Env, Now: func() time.Time { return time.Now().Add(time.Duration(c.offset.Load())) }})
	t.Cleanup(func() { _ = c.helper.Close() })
	return c
}

func (c *clocked) advance(d time.Duration) { c.Tenant.SetSkew(time.Duration(c.offset.Add(int64(d)))) }

func (c *clocked) expect(cached bool, req helper.Request) {
	c.T.Helper()
	credential, err := c.helper.Get(c.T.Context(), req)
	if err != nil || credential.Cached != cached || !c.Tenant.Accepts(credential.AccessToken) {
		c.T.Errorf("at %s: cached %t, error %v", time.Duration(c.offset.Load()), credential.Cached, err)
	}
}

func TestRenewalTimes(t *testing.T) {
	c := newClocked(t)
	for life, due := range map[time.Duration]time.Duration{
		time.Hour:        59 * time.Minute,
		10 * time.Minute: 9 * time.Minute,
		90 * time.Second: 45 * time.Second,
	} {
		c.Tenant.SetLife(life)
		c.expect(false, helper.Request{Refresh: true})
		c.advance(due - 15*time.Second)
		c.expect(true, helper.Request{})
		c.advance(16 * time.Second)
		c.expect(false, helper.Request{})
	}
}

func TestMinTTL(t *testing.T) {
	c := newClocked(t)
	c.expect(false, helper.Request{})
	c.advance(5 * time.Minute)
	c.expect(true, helper.Request{MinTTL: 4 * time.Minute})
	c.expect(false, helper.Request{MinTTL: 6 * time.Minute})
}

func TestClockJumpsNeverServeAnExpiredToken(t *testing.T) {
	c := newClocked(t)
	c.expect(false, helper.Request{})
	c.advance(8 * time.Hour)
	c.expect(false, helper.Request{})
	c.advance(-4 * time.Hour)
	c.expect(false, helper.Request{})
}

func TestLifeCountsFromWhenTheRequestLeft(t *testing.T) {
	c := newClocked(t)
	delay := func(d time.Duration) {
		var once sync.Once
		c.Tenant.Intercept(func(http.ResponseWriter, *http.Request) bool {
			once.Do(func() { c.offset.Add(int64(d)) })
			return false
		})
	}
	delay(2 * time.Minute)
	start := time.Now()
	if credential, err := c.helper.Get(t.Context(), helper.Request{}); err != nil || credential.Expires.After(start.Add(11*time.Minute)) {
		t.Errorf("expires %s after the start, %v", credential.Expires.Sub(start), err)
	}

	// The machine sleeps while the answer is on its way.
	delay(time.Hour)
	credential, err := c.helper.Get(t.Context(), helper.Request{Refresh: true})
	if err != nil || credential.Expires.Before(start.Add(time.Hour)) {
		t.Errorf("expires %s after the start, %v", credential.Expires.Sub(start), err)
	}
}

func TestAnOutageEndsWithTheTokenAndARefusalAtOnce(t *testing.T) {
	c := newClocked(t)
	c.expect(false, helper.Request{})
	c.Tenant.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusServiceUnavailable)
		return true
	})
	c.advance(9*time.Minute + 5*time.Second)
	c.expect(true, helper.Request{})
	c.advance(time.Minute)
	if _, err := c.helper.Get(t.Context(), helper.Request{}); !errors.Is(err, helper.ErrUnavailable) {
		t.Errorf("after the end: %v", err)
	}

	c.Tenant.Intercept(nil)
	c.expect(false, helper.Request{})
	c.Tenant.Revoke(c.Client.ID)
	c.advance(9*time.Minute + 5*time.Second)
	if _, err := c.helper.Get(t.Context(), helper.Request{}); !errors.Is(err, helper.ErrRejected) {
		t.Errorf("a revoked credential: %v", err)
	}
}

func TestGoroutinesShareAMint(t *testing.T) {
	c := newClocked(t)
	var callers sync.WaitGroup
	for range 50 {
		callers.Go(func() {
			if _, err := c.helper.Get(t.Context(), helper.Request{}); err != nil {
				t.Error(err)
			}
		})
	}
	callers.Wait()
	c.Mints(1)
}

func TestAProfileThatChangesBeforeItsMintIsReadAgain(t *testing.T) {
	c := newClocked(t)
	var once sync.Once
	tokens := helper.New(helper.Config{Env: c.Env, Debug: func(message string) {
		if strings.HasPrefix(message, "cache miss") {
			once.Do(func() { c.Profile("default", `username = "changed"`) })
		}
	}})
	if credential, err := tokens.Get(t.Context(), helper.Request{}); err != nil || credential.Username != "changed" {
		t.Errorf("%q, %v", credential.Username, err)
	}
}
