package tokenfile

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
)

// retryEvery spaces out the tries after a refusal.
const retryEvery = 20 * time.Second

// Keeper writes each of a renewer's tokens to a file. It leaves the last one there for as
// long as there is no other, unless the user has ended the access.
type Keeper struct {
	// Health is that of the token in the file, which may outlive the renewer's or fail to be written.
	Health *engine.Health

	file    *File
	renewer *engine.Renewer
	// share is held by each process that keeps this file, so that the last one can remove it.
	share *files.Share
	// written is zero while the file has nothing of this keeper's.
	written token.Token
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Keep writes the token of a running renewer now, if it has one, and each later one until [Keeper.Stop].
// Set the renewer's Health to nil first, or both would report.
func (f *File) Keep(ctx context.Context, renewer *engine.Renewer) (*Keeper, error) {
	k := &Keeper{Health: engine.NewHealth(f.host), file: f, renewer: renewer}
	k.share = files.NewShare(filepath.Join(f.dir(), "."+filepath.Base(f.path)+".lock"))
	k.share.Join()
	if first, _ := renewer.Latest(); first.Value != "" {
		if err := k.write(first); err != nil {
			k.share.Leave(func() {})
			return nil, err
		}
	}
	ctx, k.cancel = context.WithCancel(ctx)
	k.running.Go(func() { k.run(ctx) })
	return k, nil
}

// Stop removes the file, unless another process keeps it too.
func (k *Keeper) Stop() {
	k.cancel()
	k.running.Wait()
	k.share.Leave(k.remove)
}

func (k *Keeper) run(ctx context.Context) {
	ticker := time.NewTicker(retryEvery)
	defer ticker.Stop()
	for {
		k.update()
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			k.renewer.Retry()
		case <-k.renewer.Checked():
		}
	}
}

func (k *Keeper) update() {
	latest, err := k.renewer.Latest()
	switch {
	case latest.Value != "":
		err = cmp.Or(k.write(latest), err)
	case err == nil: // a fetch is under way
		return
	case endsAccess(err):
		k.remove()
	}
	var left time.Duration
	if k.written.Value != "" {
		left = k.written.Left(k.file.host.Now())
	}
	k.Health.Update(k.file.path, err, left)
}

// write does nothing if the file has that token already.
func (k *Keeper) write(latest engine.Result) error {
	if !files.Exists(k.file.path) {
		k.written = token.Token{}
	}
	if latest.Value == k.written.Value {
		return nil
	}
	if err := k.file.Write(latest); err != nil {
		return err
	}
	k.share.Join() // the folder may be a new one
	k.written = latest.Token
	return nil
}

// remove spares a file that this keeper has not written.
func (k *Keeper) remove() {
	if k.written.Value == "" {
		return
	}
	k.written = token.Token{}
	if err := files.Remove(k.file.path); err != nil {
		k.file.host.Warnf("cannot remove %s: %v", k.file.path, files.Reason(err))
	}
}

// endsAccess recognises what follows logout, set --read-only and remove, which deletes the secret before the profile.
func endsAccess(err error) bool {
	causes := []error{token.ErrNeedsSignIn, profile.ErrReadOnly, profile.ErrAbsent, keychain.ErrNotFound}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}
