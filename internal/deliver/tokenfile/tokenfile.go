// Package tokenfile keeps a live token in a file, for programs that only read one.
// Call [Open], and then [File.Write] or [File.Keep].
package tokenfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
)

// retryEvery spaces out the tries after a refusal or a failed write.
const retryEvery = 20 * time.Second

// File is a path that no other user can replace.
type File struct {
	host *host.Host
	path string
	// Render makes the content. The default is the token alone: AWS's and Azure's SDKs would send a line break too.
	Render func(engine.Result) (string, error)
}

// Open checks the path, and makes its folder if that is missing.
func Open(h *host.Host, path string) (*File, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		err = files.MkdirAll(filepath.Dir(path))
	}
	if err != nil {
		return nil, fault.New(fault.Invalid, "cannot make the folder of %s: %w", path, files.Reason(err))
	}
	if info, err := os.Lstat(path); err == nil && (!info.Mode().IsRegular() || !files.IsMine(info)) {
		return nil, fault.New(fault.Invalid, "%s is a link, a folder, a device or another user's file", path).
			WithHint("name a plain file in a folder of your own")
	}
	if open := files.Replaceable(filepath.Dir(path)); open != "" {
		return nil, fault.New(fault.Invalid, "another user could replace %s, since they can change %s", path, open).
			WithHint("choose a folder that only you can write to, such as a new one below /tmp or your home")
	}
	if inside, _ := filepath.Rel(h.Home(), path); runtime.GOOS == "windows" && !filepath.IsLocal(inside) {
		h.Warnf("%s is outside your own folder, and gets its folder's access rules, which c1cred does not check", path)
	}
	return &File{host: h, path: path, Render: func(r engine.Result) (string, error) { return r.Value, nil }}, nil
}

// Path is absolute.
func (f *File) Path() string { return f.path }

// Write replaces the file by a rename, so that a reader sees one whole token or the other. It is always private.
func (f *File) Write(r engine.Result) error {
	content, err := f.Render(r)
	if err != nil {
		return err
	}
	defer cache.NoteFolder(f.host, filepath.Dir(f.path))()
	if err := files.ReplacePrivately(f.path, []byte(content)); err != nil {
		return fault.New(fault.Internal, "cannot write %s: %w", f.path, files.Reason(err))
	}
	return nil
}

// Keep writes the renewer's token now, if it has one, and each later one until stop, which removes the file.
func (f *File) Keep(ctx context.Context, renewer *engine.Renewer) (stop func(), err error) {
	u := &updater{File: f, renewer: renewer}
	if first, _ := renewer.Latest(); first.Value != "" {
		if err := u.update(); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { u.run(ctx) })
	return func() {
		cancel()
		running.Wait()
		f.remove()
	}, nil
}

func (f *File) remove() {
	if err := files.Remove(f.path); err != nil {
		f.host.Warnf("cannot remove %s: %v", f.path, files.Reason(err))
	}
}

// updater leaves the last token in the file for as long as there is no other, unless the user has ended the access.
type updater struct {
	*File
	renewer *engine.Renewer
	written string
	failing bool
}

func (u *updater) run(ctx context.Context) {
	ticker := time.NewTicker(retryEvery)
	defer ticker.Stop()
	u.failing = u.written == ""
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			u.renewer.Retry()
		case <-u.renewer.Fetched():
		}
		u.report(u.update())
	}
}

// report warns of the first failure in a row.
func (u *updater) report(err error) {
	if err != nil && !u.failing {
		u.host.Warnf("%s is not being renewed, and c1cred will keep trying: %v", u.path, err)
	}
	u.failing = err != nil
}

func (u *updater) update() error {
	latest, err := u.renewer.Latest()
	if endsAccess(err) {
		u.remove()
	}
	if latest.Value == "" {
		return err
	}
	if latest.Value == u.written && files.Exists(u.path) {
		return nil
	}
	if err := u.Write(latest); err != nil {
		return err
	}
	u.written = latest.Value
	return nil
}

// endsAccess recognises what follows logout and remove. The latter deletes the secret before the profile.
func endsAccess(err error) bool {
	return errors.Is(err, token.ErrNeedsSignIn) || errors.Is(err, profile.ErrAbsent) || errors.Is(err, keychain.ErrNotFound)
}
