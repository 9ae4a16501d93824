package profile

import (
	"errors"
	"io/fs"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// switchPath lies outside the folder itself, since the choice is one person's.
func (f Folder) switchPath() string { return f.sibling("default-profile") }

// Switched is the name that c1cred switch chose, or "".
func (f Folder) Switched() (string, error) {
	name, err := files.Read(f.switchPath())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fault.New(fault.Invalid, "cannot read which profile c1cred switch chose: %s: %w", f.switchPath(), files.Reason(err)).
			WithHint("name a profile, or choose one again with: c1cred switch PROFILE")
	}
	return text.Trim(text.Decode(name)), nil
}

// Switch makes the named profile the default. With "", none is chosen any more.
func (f Folder) Switch(name string) error {
	if name == "" {
		return files.Remove(f.switchPath())
	}
	return files.Replace(f.switchPath(), []byte(name+"\n"))
}

// Default is the stored profile that a command uses when neither it nor a variable names one.
func Default(h *host.Host) (*Profile, error) {
	if folder, err := Open(h); err == nil {
		name, err := folder.Switched()
		if err != nil {
			return nil, err
		}
		if name != "" {
			p, err := folder.Load(name)
			if p == nil { // to go on to another would be a change of identity
				err = fault.From(fault.Prefix(err, "c1cred switch chose a profile that cannot be read")).
					WithHint("choose another with: c1cred switch PROFILE")
			}
			return p.because(BySwitch), err
		}
	}
	p, err := Load(h, "default")
	if errors.Is(err, ErrAbsent) {
		return onlyStored(h)
	}
	return p.because(ByDefault), err
}
