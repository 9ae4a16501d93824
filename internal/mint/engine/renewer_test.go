package engine_test

import (
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func renewerOf(via http.RoundTripper) *engine.Renewer {
	return via.(*transport.Transport).Supplier.(*engine.Renewer)
}

func TestWhenAHeldTokenIsRenewed(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]struct {
		setting string
		req     helper.Request
		age     time.Duration
	}{
		"by default":         {"", helper.Request{}, 9 * time.Minute},
		"min_ttl":            {`min_ttl = "4m"`, helper.Request{}, 6 * time.Minute},
		"too long a min_ttl": {`min_ttl = "1h"`, helper.Request{}, 9 * time.Minute},
		"ahead of MinTTL":    {"", helper.Request{MinTTL: 4 * time.Minute}, 5 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			c := newClocked(t)
			c.Profile("default", want.setting)
			via := c.helper.Transport(want.req)
			for i, step := range []time.Duration{0, want.age - 25*time.Second, 30 * time.Second} {
				c.advance(step)
				c.gets(http.StatusOK, via, nil)
				renewerOf(via).Wait()
				c.Mints(max(i, 1))
			}
		})
	}
}

func TestARevocationMayTakeTheNextTokenToo(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	c.gets(http.StatusOK, via, nil)
	var once sync.Once
	c.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/api/v1/echo" {
			once.Do(func() { // while this request is on its way
				c.expect(false, helper.Request{Refresh: true})
				c.Tenant.RevokeTokens()
			})
		}
		return false
	})
	c.gets(http.StatusOK, via, nil)
	c.Mints(3)
}

func TestAHeldTokenOutlastsAFailedRenewal(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	c.gets(http.StatusOK, via, nil)
	c.Tenant.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/auth/v1/token" {
			return false
		}
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusServiceUnavailable)
		return true
	})
	for _, step := range []time.Duration{9*time.Minute + 5*time.Second, 5 * time.Second} {
		c.advance(step)
		c.gets(http.StatusOK, via, nil)
		renewerOf(via).Wait()
	}
	c.Tenant.Intercept(nil)
	c.advance(10 * time.Second)
	c.gets(http.StatusOK, via, nil)
	renewerOf(via).Wait()
	c.Mints(2)
}

func TestARunningRenewerSpacesOutRefusedMints(t *testing.T) {
	c := newClocked(t)
	via := c.helper.Transport(helper.Request{})
	rig.Must(t, renewerOf(via).Run(t.Context()))
	c.Tenant.Revoke(c.Client.ID)
	c.advance(time.Hour)
	start := time.Now()
	for range 3 {
		if _, err := c.send(via, "", nil); !errors.Is(err, helper.ErrRejected) {
			t.Errorf("with a revoked credential: %v", err)
		}
	}
	if took := time.Since(start); took < 150*time.Millisecond { // load can only lengthen it
		t.Errorf("three refused mints in %s", took)
	}
}
