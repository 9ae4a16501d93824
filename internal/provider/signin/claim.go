package signin

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/token"
)

// claim is the record of a refresh token's use: a file named by the token's digest,
// with the profile's name on its first line, and then the token's fate.
type claim struct{ path, profile string }

const claimSuffix = ".sent"

// fate is what has become of a refresh token. It is empty while the token is being sent,
// and after its sender was killed: only the provider then knows whether it is spent.
type fate string

const (
	// settled has a successor, which is stored.
	settled fate = "settled"
	// refused is one that the provider has called dead.
	refused fate = "refused"
)

// spareRoom is what a new claim takes of the disk, and gives back if the answer does not fit without it.
const spareRoom = 16 << 10

func readClaim(path string) (profile string, _ fate) {
	content, _ := files.Read(path) // one that cannot be read is in doubt
	if string(content) == "\x00" { // format 2
		return "", settled
	}
	profile, rest, _ := strings.Cut(string(content), "\n")
	return profile, fate(strings.TrimSpace(rest))
}

// claim fails for a refresh token that must not be sent. The caller holds the [Lock].
func (a Account) claim(session vault.Session) (claim, error) {
	path, err := sessionFile(a.Host, token.Digest(session.RefreshToken)+claimSuffix)
	if err != nil {
		return claim{}, cannotClaim(path, err)
	}
	c := claim{path, a.Profile.Name}
	switch _, fate := readClaim(path); {
	case fate == settled:
		return c, ended(a.Profile, "the session has ended: its refresh token has been used already")
	case fate == refused:
		return c, ended(a.Profile, "the session has ended")
	case session.Reusable: // sending it twice does no harm
		return c, nil
	}
	err = c.create()
	if errors.Is(err, fs.ErrExist) && c.isAbandoned(a.Profile.RequestTimeout()) {
		// If the provider took the token, its successor died with the sender, and asking again can lose no more.
		c.release()
		err = c.create()
	}
	if errors.Is(err, fs.ErrExist) {
		return c, fault.New(fault.Unavailable, "another c1cred may be renewing the session").WithHint("try again in two minutes")
	}
	if err != nil {
		return c, cannotClaim(path, err)
	}
	return c, nil
}

func cannotClaim(path string, err error) error {
	return fault.New(fault.Internal, notRenewed+": %w", files.Reason(err)).WithHint(makeWritable, filepath.Dir(path))
}

// create succeeds in one process only, even on a file system without locks.
func (c claim) create() error {
	file, err := os.OpenFile(c.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	files.GiveToHomeOwner(c.path)
	_, err = file.WriteString(c.profile + "\n" + strings.Repeat(" ", spareRoom))
	if err = errors.Join(err, file.Close()); err != nil {
		c.release()
	}
	return err
}

// isAbandoned reports that the claim's maker is dead. Where locks work, our holding the
// session's proves that. Elsewhere it must have had the time to ask and to store.
func (c claim) isAbandoned(timeout time.Duration) bool {
	if unlock, _ := files.TryLock(c.path); unlock != nil {
		unlock()
		return true
	}
	return age(c.path) > timeout+time.Minute
}

// age is 0 for a file that is gone.
func age(path string) time.Duration {
	info, err := os.Lstat(path)
	if err != nil {
		return 0
	}
	return time.Since(info.ModTime())
}

// release is for a refresh token that the provider has neither replaced nor refused.
func (c claim) release() {
	_ = files.Remove(c.path) // one that stays is abandoned
}

// record writes the token's fate. If that fails it stays in doubt, and the provider is asked again.
func (c claim) record(f fate) {
	_ = os.WriteFile(c.path, []byte(c.profile+"\n"+string(f)), 0o600)
	files.GiveToHomeOwner(c.path)
}

// settle is for a refresh token whose successor is stored. Its record stays for an hour, for
// a process that read the token just before. Another profile's refusal stays until that has a session again.
func (c claim) settle() {
	c.record(settled)
	dir := filepath.Dir(c.path)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if filepath.Ext(path) != claimSuffix || age(path) < time.Hour {
			continue
		}
		if owner, fate := readClaim(path); fate != refused || owner == c.profile {
			_ = files.Remove(path)
		}
	}
}
