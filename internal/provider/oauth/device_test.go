package oauth

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestPollingSlowsDownAndGivesUp(t *testing.T) {
	server := tenant.Start()
	ca := filepath.Join(t.TempDir(), "ca.pem")
	defer server.Close()
	var elapsed time.Duration
	var pauses []time.Duration
	written := os.WriteFile(ca, []byte(tenant.CA()), 0o600)
	client, err := web.NewPool(host.New(host.Config{Env: []string{}, Now: func() time.Time { return time.Now().Add(elapsed) }})).Client(ca)
	if err = errors.Join(written, err); err != nil {
		t.Fatal(err)
	}
	login := &Client{HTTP: client, ID: tenant.OAuthClientID, TokenURL: server.TokenURL()}
	sleep := func(_ context.Context, d time.Duration) error {
		pauses = append(pauses, d)
		elapsed += d
		server.SetSkew(elapsed - time.Hour*time.Duration(max(2-len(pauses), 0))) // to the server, the first poll is early
		return nil
	}
	device, err := login.StartDevice(t.Context(), Provider{DeviceURL: server.URL + "/auth/v1/device_authorization"}, Request{}, "")
	if err != nil {
		t.Fatal(err)
	}
	_, err = login.AwaitDevice(t.Context(), device, sleep)
	if !errors.Is(err, fault.Rejected) || !slices.Equal(slices.Compact(pauses), []time.Duration{time.Second, 6 * time.Second}) ||
		elapsed > 6*time.Minute {
		t.Errorf("%v after %s, with pauses %v", err, elapsed, pauses)
	}
}
