package helper

import (
	"context"
	"errors"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/retry"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Tend implements transport.Keeper.
func (k *keeper) Tend(ctx context.Context) error {
	held, _, err := k.hold(ctx, func(*profile.Profile) error { return nil })
	if err == nil {
		err = k.helper.unlockForRenewal(ctx, held)
	}
	k.tended.Store(true)
	go func() {
		for retry.Sleep(ctx, k.attend()) == nil { //nolint:revive // attend does the work
		}
	}()
	return err
}

// Settle implements transport.Keeper.
func (k *keeper) Settle(ctx context.Context) {
	k.mutex.Lock()
	f := k.flight
	k.mutex.Unlock()
	if f == nil {
		return
	}
	select {
	case <-f.done:
	case <-ctx.Done():
	}
}

// attend does what a request would, and returns how soon to do so again.
func (k *keeper) attend() time.Duration {
	if held := k.current(); held != nil {
		return min(max(held.next.Sub(k.helper.host.Now()), 10*time.Millisecond), reviewEvery)
	}
	k.mutex.Lock()
	defer k.mutex.Unlock()
	// A refusal or a locked keychain is tried again only for a request: each try may
	// be an event in an audit log, or a dialog.
	mayPass := k.trouble.err == nil || errors.Is(k.trouble.err, ErrUnavailable)
	if k.held.Load() == nil && mayPass && k.trouble.backoff(k.helper.host.Now(), longestBackoff) == 0 {
		k.launch(k.req)
	}
	return reviewEvery
}

// unlockForRenewal reads the keychain if the first token did not need it. So a
// passphrase is asked for now, and not an hour into a job that has the terminal.
func (h *Helper) unlockForRenewal(ctx context.Context, held *holding) error {
	if held.final {
		h.host.Warnf("%s: the token comes from the environment, so it cannot be renewed", held.src.Profile.Label())
		return nil
	}
	for src := held.src; src != nil; src = src.Parent {
		p := src.Profile
		if _, hasParent := p.Parent(h.host); hasParent {
			break
		}
		if p.Keychain == "" {
			continue
		}
		if _, err := src.Secret(ctx, host.NewBudget(p.Deadline())); err != nil {
			return h.blameExec(p, fault.Prefix(err, "%s: its token could not be renewed", p.Label()))
		}
	}
	return nil
}
