package proxy

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
)

// minKeyLength keeps out a word that a person would choose.
const minKeyLength = 20

// KeyFromFile returns the key in a private file, which it makes if there is none. So clients outlast a restart.
func KeyFromFile(path string) (string, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return newKeyFile(path)
	}
	var content []byte
	if err == nil {
		content, err = files.Read(path)
	}
	key := text.Trim(text.Decode(content))
	switch {
	case err != nil:
		return "", fault.New(fault.Invalid, "cannot read %s: %w", path, files.Reason(err))
	case files.IsOpenToOthers(path, info) || !files.IsMine(info):
		return "", fault.New(fault.Invalid, "other users can read or change the key in %s", path).
			WithHint("delete it for a new key; if nobody can have read it, run: %s", shell.MakePrivate(path))
	case len(key) < minKeyLength || !text.IsAlnumOr(key, "-._~+/="):
		return "", fault.New(fault.Invalid, "%s does not hold a key: one line of at least %d letters and digits", path, minKeyLength).
			WithHint("name a file that does not exist yet, and c1cred makes one")
	}
	return key, nil
}

func newKeyFile(path string) (string, error) {
	key := handover.NewKey()
	err := files.MkdirAll(filepath.Dir(path))
	if err == nil {
		err = files.ReplaceFor(path, []byte(key), nil)
	}
	if err != nil {
		return "", fault.New(fault.Invalid, "cannot make %s: %w", path, files.Reason(err)).WithHint("choose a folder that you can write to")
	}
	return key, nil
}
