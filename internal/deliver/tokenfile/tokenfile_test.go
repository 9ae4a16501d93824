package tokenfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/token"
)

func open(h *rig.Home, name string) (*File, error) {
	return Open(host.New(host.Config{Env: h.Env}), h.Path(name), nil)
}

func wantRefusal(t *testing.T, h *rig.Home, name, want string) {
	t.Helper()
	if _, err := open(h, name); !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("%s: %v, want %q", name, err, want)
	}
}

func TestAFolderIsRefused(t *testing.T) {
	wantRefusal(t, rig.New(t), "tmp", "a folder")
}

func TestAPlaceThatOthersCanChangeIsRefused(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it has no modes")
	}
	h := rig.New(t)
	rig.Must(t, os.Symlink(h.CA, h.Path("link")))
	wantRefusal(t, h, "link", "a link")
	rig.Must(t, os.Chmod(h.Path("tmp"), 0o777))
	wantRefusal(t, h, "tmp/token", "another user could replace")
}

func TestAnotherUsersFileIsRefused(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root on Unix can give a file away")
	}
	h := rig.New(t)
	rig.Must(t, os.Chown(h.Write("theirs", ""), 4242, 4242))
	wantRefusal(t, h, "theirs", "another user's file")
}

func TestWriteLeavesThePrivateTokenAlone(t *testing.T) {
	h := rig.New(t)
	rig.Must(t, os.WriteFile(h.Path("token"), []byte("an older and longer one"), 0o644))
	file, err := open(h, "token")
	rig.Must(t, err)
	rig.Must(t, file.Write(engine.Result{Token: token.Token{Value: "new"}}))
	info, err := os.Stat(file.Path())
	rig.Must(t, err)
	if h.Read("token") != "new" || (runtime.GOOS != "windows" && info.Mode().Perm() != 0o600) {
		t.Errorf("%q, %s", h.Read("token"), info.Mode())
	}
}

// kept is a file with its renewer, which has a token.
type kept struct {
	*rig.Home
	file    *File
	renewer *engine.Renewer
}

func newKept(t *testing.T) kept {
	t.Helper()
	h := rig.New(t)
	h.Profile("p")
	core := engine.New(host.New(host.Config{Env: h.Env}))
	t.Cleanup(core.Close)
	file, err := open(h, "new/token")
	rig.Must(t, err)
	renewer := core.Hold(engine.Request{Profile: "p"})
	rig.Must(t, renewer.Run(t.Context()))
	return kept{h, file, renewer}
}

func TestKeepWritesAtOnceAndStopRemoves(t *testing.T) {
	k := newKept(t)
	keeper, err := k.file.Keep(t.Context(), k.renewer)
	rig.Must(t, err)
	if !k.Tenant.Accepts(k.Read("new/token")) {
		t.Error("the file has no token")
	}
	keeper.Stop()
	if _, err := os.Stat(k.file.Path()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the file stays: %v", err)
	}
}

func TestKeepFollowsTheRenewer(t *testing.T) {
	k := newKept(t)
	keeper, err := k.file.Keep(t.Context(), k.renewer)
	rig.Must(t, err)
	defer keeper.Stop()
	admitAny := func(*profile.Profile) error { return nil }
	lease, err := k.renewer.Lease(t.Context(), admitAny)
	rig.Must(t, err)
	k.Tenant.RevokeTokens()
	k.renewer.Refused(lease)
	_, err = k.renewer.Lease(t.Context(), admitAny)
	rig.Must(t, err)
	rig.Await(t, "the new token", func() bool { return k.Tenant.Accepts(k.Read("new/token")) })
}

func TestKeepFailsIfItCannotWrite(t *testing.T) {
	k := newKept(t)
	k.file.Render = func(engine.Result) (string, error) { return "", fs.ErrInvalid }
	if _, err := k.file.Keep(t.Context(), k.renewer); !errors.Is(err, fs.ErrInvalid) {
		t.Error(err)
	}
}

func TestAnUpdateWritesOnlyWhatIsMissing(t *testing.T) {
	k := newKept(t)
	writes := 0
	k.file.Render = func(r engine.Result) (string, error) {
		writes++
		return r.Value, nil
	}
	keeper := k.keep()
	defer keeper.Stop()
	keeper.update()
	rig.Must(t, os.Remove(k.file.Path()))
	keeper.update()
	if writes != 2 || !k.Tenant.Accepts(k.Read("new/token")) {
		t.Errorf("%d writes", writes)
	}
}

// keep starts a keeper that updates only when the test tells it to.
func (k kept) keep() *Keeper {
	keeper, err := k.file.Keep(k.T.Context(), k.renewer)
	rig.Must(k.T, err)
	keeper.cancel()
	keeper.running.Wait()
	return keeper
}

func TestKeepersFindEachOtherInAFolderThatWasMadeAgain(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it deletes no folder with an open file")
	}
	k := newKept(t)
	first := k.keep()
	defer first.Stop()
	rig.Must(t, os.RemoveAll(k.Path("new")))
	first.update()
	k.keep().Stop()
	if !k.Tenant.Accepts(k.Read("new/token")) {
		t.Error("the second keeper has removed the file of the first")
	}
}

func TestTheFileGoesWhenItsProfileBecomesReadOnly(t *testing.T) {
	k := newKept(t)
	keeper, err := k.file.Keep(t.Context(), k.renewer)
	rig.Must(t, err)
	defer keeper.Stop()
	k.Profile("p", "read_only = true")
	rig.Await(t, "the file to go", func() bool { return !files.Exists(k.file.Path()) })
}
