package keychain

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/99designs/keyring"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// credentialManager is the logon's only one, which no temporary home replaces.
func credentialManager(t *testing.T) Store {
	t.Helper()
	if !rig.Wine() && os.Getenv("CI") == "" {
		t.Skip("it writes to the user's Credential Manager, so it runs only under Wine or where CI is set")
	}
	return Store{Backend: Windows}
}

func TestCredentialManager(t *testing.T) {
	store := credentialManager(t)
	if backend, err := Detect(t.Context(), nil); backend != Windows || err != nil {
		t.Errorf("detected %q: %v", backend, err)
	}
	keepsItems(t, store)
}

func TestFormat1Credentials(t *testing.T) {
	ctx := t.Context()
	store := credentialManager(t)
	name := "test." + rand.Text()
	library, err := keyring.Open(keyring.Config{
		AllowedBackends: []keyring.BackendType{keyring.WinCredBackend},
		ServiceName:     "c1cred",
		WinCredPrefix:   "c1cred",
	})
	rig.Must(t, err)
	head := strings.Repeat("h", 2559)
	parts := map[string]string{name: "+" + head, name + "#1": ".tail"}
	for key, data := range parts {
		rig.Must(t, library.Set(keyring.Item{Key: key, Data: []byte(data)}))
		defer library.Remove(key)
	}
	if data, err := store.Get(ctx, name); err != nil || string(data) != head+"tail" {
		t.Errorf("%d bytes: %v", len(data), err)
	}
	rig.Must(t, store.Delete(ctx, name))
	for key := range parts {
		if _, err := library.Get(key); !errors.Is(err, keyring.ErrKeyNotFound) {
			t.Errorf("%s after Delete: %v", key, err)
		}
	}
}

var calls = flag.Int("calls", 1500, "how many calls of the Credential Manager to make beside the collector")

// Windows keeps pointers during a call, which an earlier release of the library let the collector move or free.
func TestCredentialManagerBesideABusyCollector(t *testing.T) {
	credentialManager(t)
	var collector sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	defer collector.Wait()
	defer stop()
	collector.Go(func() {
		for ctx.Err() == nil {
			runtime.GC()
		}
	})
	var r credentialRing
	name := "test." + rand.Text()
	defer func() { rig.Must(t, r.delete(name)) }()
	for call := 0; call < *calls; call += 3 {
		want := strconv.Itoa(call)
		rig.Must(t, r.set(name, []byte(want)))
		got, getErr := r.get(name)
		names, listErr := r.names()
		if getErr != nil || listErr != nil || string(got) != want || !slices.Contains(names, name) {
			t.Fatalf("after %d calls: %q, %q, %v, %v", call, got, names, getErr, listErr)
		}
	}
}

func TestALogonWithoutCredentialsIsUnavailable(t *testing.T) {
	if err := credentialError(syscall.Errno(1312)); !errors.Is(err, ErrUnavailable) || errors.Is(err, ErrNotFound) {
		t.Errorf("got %v", err)
	}
}
