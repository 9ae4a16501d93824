package keychain

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// passRing keeps each item in a file of the password store, below c1cred/.
type passRing struct {
	dir string
	env []string
}

func openPass(attended bool) (ring, error) {
	if _, err := exec.LookPath("pass"); err != nil {
		return nil, fmt.Errorf("%w: the pass program is not installed", ErrUnavailable)
	}
	dir := cmp.Or(os.Getenv("PASSWORD_STORE_DIR"), filepath.Join(os.Getenv("HOME"), ".password-store"))
	if _, err := os.Stat(dir); err != nil { // or a store that is gone would pass for an empty one
		return nil, fmt.Errorf("%w: there is no password store at %s", ErrUnavailable, dir)
	}
	// gpg's status lines, unlike its messages, are the same in every language.
	options := os.Getenv("PASSWORD_STORE_GPG_OPTS") + " --status-fd=2"
	if !attended {
		options += " --pinentry-mode=error"
	}
	return passRing{filepath.Join(dir, service), append(os.Environ(), "PASSWORD_STORE_GPG_OPTS="+options)}, nil
}

const passSuffix = ".gpg"

// run has no deadline, since the worker's parent ends it. Its stderr goes there too, for [passError].
func (r passRing) run(input []byte, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(context.Background(), "pass", args...)
	cmd.Env = r.env
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = os.Stderr
	return cmd.Output()
}

func (r passRing) find(name string) error {
	_, err := os.Stat(filepath.Join(r.dir, name+passSuffix))
	if errors.Is(err, fs.ErrNotExist) {
		return ErrNotFound
	}
	return err
}

func (r passRing) get(name string) ([]byte, error) {
	if err := r.find(name); err != nil {
		return nil, err
	}
	encoded, err := r.run(nil, "show", service+"/"+name)
	if err != nil {
		return nil, err
	}
	item, err := decodeItem(encoded)
	return item.Data, err
}

func (r passRing) set(name string, data []byte) error {
	_, err := r.run(newItem(name, data).encode(), "insert", "--multiline", "--force", service+"/"+name)
	return err
}

func (r passRing) delete(name string) error {
	err := r.find(name)
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	if err == nil {
		_, err = r.run(nil, "rm", "--force", service+"/"+name)
	}
	return err
}

func (r passRing) names() (names []string, err error) {
	entries, err := os.ReadDir(r.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), passSuffix); ok {
			names = append(names, name)
		}
	}
	return names, err
}

// passError finds the reason for a failure in the stderr of pass, whose exit status does not tell.
func passError(failure, stderr string) error {
	var said []string
	for line := range strings.Lines(stderr) {
		if !strings.HasPrefix(line, "[GNUPG:]") {
			said = append(said, line)
		}
	}
	reason := text.Excerpt(strings.Join(said, ""))
	switch {
	case strings.Contains(stderr, "[GNUPG:] NODATA"), strings.Contains(stderr, "[GNUPG:] BADMDC"):
		return fmt.Errorf("%w: %s", ErrCorrupt, reason)
	case strings.Contains(stderr, "[GNUPG:] DECRYPTION_FAILED"):
		return fmt.Errorf("%w: %s", ErrLocked, reason)
	}
	return fmt.Errorf("%s: %s", failure, reason)
}
