package signin

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// The files here are in the config folder, and not in the cache: they must outlast
// a reboot, and count for every process that can read the keychain. None holds a secret.
func sessionDir(h *host.Host) (string, error) {
	dir, err := h.ConfigDir()
	return filepath.Join(dir, "sessions"), err
}

func sessionFile(h *host.Host, name string) (string, error) {
	dir, err := sessionDir(h)
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, name), files.MkdirAll(dir)
}

// lockName is that of the profile for which the session was stored, so that a copy of its file shares the lock.
func lockName(p *profile.Profile) string { return cmp.Or(vault.ProfileOf(p.KeychainItem), p.Name) }

// Lock gives one process at a time the profile's session, to read, renew and store.
// Unlike the cache's lock, it is never taken from a holder that is slow.
func Lock(ctx context.Context, h *host.Host, p *profile.Profile) (unlock func(), err error) {
	path, err := sessionFile(h, lockName(p)+".lock")
	if err == nil {
		err = Wait(budget.Within(ctx, p.RequestTimeout()), h, p, func(ctx context.Context) (err error) {
			unlock, err = files.Lock(ctx, path) // without locks, the claim alone still keeps a refresh token to one use
			return err
		})
	}
	switch {
	case err == nil || errors.Is(err, ErrEnded):
		return unlock, err
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fault.New(fault.Unavailable, "timed out while another c1cred was renewing the session")
	}
	return nil, fault.New(fault.Internal, "cannot lock the session: %w", err).WithHint(makeWritable, filepath.Dir(path))
}

// Wait runs wait, which waits for another process until its context ends. If that
// process is taking a person through a sign-in, a caller at a terminal waits it
// out, and any other fails with [ErrEnded] once its budget is spent.
func Wait(ctx context.Context, h *host.Host, p *profile.Profile, wait func(context.Context) error) error {
	for {
		waiting, done := h.PromptStep(ctx)
		err := wait(waiting)
		done()
		if !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil || !announced(h, p) {
			return err
		}
		if h.Terminal() == nil {
			return ended(p, "the session has ended, and the sign-in in another terminal is not finished")
		}
	}
}

// announce shows other processes that a sign-in is under way, until stop is called or this one dies.
func announce(h *host.Host, p *profile.Profile) (stop func()) {
	path, _ := sessionFile(h, lockName(p)+".signing-in") // without it, waiters only give up sooner
	lock := flock.New(path)
	_, _ = lock.TryLock()
	files.GiveToHomeOwner(path)
	return func() { _ = lock.Unlock() }
}

func announced(h *host.Host, p *profile.Profile) bool {
	path, _ := sessionFile(h, lockName(p)+".signing-in")
	lock := flock.New(path)
	defer lock.Close()
	free, err := lock.TryRLock()
	files.GiveToHomeOwner(path)
	return err == nil && !free
}

// RemoveFiles deletes those of a profile that is gone, and with the last person's profile all of them.
func RemoveFiles(h *host.Host, name string, last bool) (failure error) {
	dir, _ := sessionDir(h)       // a stored profile had a home
	entries, _ := os.ReadDir(dir) // most profiles never have one
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		isOwn := slices.Contains([]string{name + ".lock", name + ".signing-in", name + statusSuffix}, entry.Name())
		if filepath.Ext(path) == claimSuffix {
			owner, _ := readClaim(path)
			isOwn = owner == name
		}
		if isOwn || last {
			failure = errors.Join(failure, files.Remove(path))
		}
	}
	return failure
}
