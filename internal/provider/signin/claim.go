package signin

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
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

// Lock gives one process at a time the profile's session, to read, renew and store.
// Unlike the cache's lock, it is never taken from a holder that is slow.
func Lock(ctx context.Context, h *host.Host, p *profile.Profile) (unlock func(), err error) {
	path, err := sessionFile(h, p.Name+".lock")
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
	return nil, fault.New(fault.Internal, "cannot lock the session: %w", err)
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
	path, _ := sessionFile(h, p.Name+".signing-in") // without it, waiters only give up sooner
	lock := flock.New(path)
	_, _ = lock.TryLock()
	files.GiveToHomeOwner(path)
	return func() { _ = lock.Unlock() }
}

func announced(h *host.Host, p *profile.Profile) bool {
	path, _ := sessionFile(h, p.Name+".signing-in")
	lock := flock.New(path)
	defer lock.Close()
	free, err := lock.TryRLock()
	files.GiveToHomeOwner(path)
	return err == nil && !free
}

// claim is the record, made before a refresh token is sent, that it must not be
// sent again. It is a file named by the token's digest, which only one process can
// create, and which stays if that process dies. The zero claim needs no record.
//
// It holds a line with the profile's name, and after that settledMark once the token has a successor.
type claim struct{ path, profile string }

const (
	claimSuffix = ".sent"
	settledMark = "settled"
)

func (a Account) claim(session vault.Session) (claim, error) {
	if session.Reusable {
		return claim{}, nil
	}
	path, err := sessionFile(a.Host, token.Digest(session.RefreshToken)+claimSuffix)
	if err == nil {
		err = createDurably(path, a.Profile.Name+"\n")
	}
	if errors.Is(err, fs.ErrExist) {
		return claim{}, ended(a.Profile, "the session has ended, or its last renewal was cut off")
	}
	if err != nil {
		return claim{}, fault.New(fault.Internal, "cannot record the use of the refresh token: %w", err)
	}
	return claim{path, a.Profile.Name}, nil
}

// createDurably makes a file that a power cut does not take away.
func createDurably(path, content string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	files.GiveToHomeOwner(path)
	_, _ = file.WriteString(content) // it is the file that counts
	_ = file.Sync()
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Windows cannot
		_ = dir.Close()
	}
	return file.Close()
}

// release is for a refresh token that the provider has neither replaced nor refused.
func (c claim) release() {
	if c.path != "" {
		_ = files.Remove(c.path) // at worst the person signs in again
	}
}

// settle is for a refresh token whose successor is stored. Its record stays for
// an hour, for a process that read it just before, and is then swept away.
func (c claim) settle() {
	if c.path == "" || os.WriteFile(c.path, []byte(c.profile+"\n"+settledMark), 0o600) != nil {
		return
	}
	dir := filepath.Dir(c.path)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := entry.Info(); err != nil || time.Since(info.ModTime()) < time.Hour || filepath.Ext(path) != claimSuffix {
			continue
		}
		// Format 2 marks a settled one with a zero byte.
		if content, _ := files.Read(path); string(content) == "\x00" || bytes.HasSuffix(content, []byte(settledMark)) {
			_ = files.Remove(path)
		}
	}
}

// RemoveFiles deletes those of a profile that is gone. The claims of format 2 name no profile, and go with the last person's.
func RemoveFiles(h *host.Host, name string, last bool) error {
	dir, _ := sessionDir(h) // a stored profile had a home
	failure := errors.Join(files.Remove(filepath.Join(dir, name+".lock")), files.Remove(filepath.Join(dir, name+".signing-in")))
	entries, _ := os.ReadDir(dir) // most profiles never have one
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if content, _ := files.Read(path); filepath.Ext(path) == claimSuffix && (last || strings.HasPrefix(string(content), name+"\n")) {
			failure = errors.Join(failure, files.Remove(path))
		}
	}
	return failure
}
