package setup

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Plan is the changes that point one caller at one profile, or back. A caller
// plans changes to c1cred's own keys only, refuses a file that it cannot read,
// and plans nothing when all is as it should be. Nothing happens before [Plan.Apply].
type Plan struct {
	Host *host.Host
	// Self is the path by which callers are to run c1cred.
	Self    string
	Profile *profile.Profile
	// Use is the token that the caller is to get, or "" to leave that as it is.
	Use  string
	Undo bool

	Changes []Change
	// Snippet is our part of the caller's configuration.
	Snippet string
	// Notes say what is left for the user to do.
	Notes []string
	// Verify finds out, once the changes are made, whether the caller will really use them.
	Verify func() caller.Finding

	kept *receipts
	// invalid is why a patch to the profile could not be applied.
	invalid error
}

// Notef adds a note.
func (p *Plan) Notef(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// Change replaces a file's content, makes a link to Content, or removes either.
type Change struct {
	Path, Content string
	Link, Remove  bool
	// Follow removes the file that a link leads to, and leaves the link.
	Follow bool
}

// Paths lists the files that would change.
func (p *Plan) Paths() []string {
	var paths []string
	for _, c := range p.Changes {
		paths = append(paths, c.Path)
	}
	return paths
}

// Apply makes the changes. If one fails, running the command again finishes the rest.
func (p *Plan) Apply() error {
	if r := p.receipts(); r.unreadable != nil {
		return fault.New(fault.Internal, "cannot read %s, which --undo needs: %w", r.path, files.Reason(r.unreadable)).
			WithHint("make it readable, or delete it")
	}
	// A receipt must be there for as long as the change that it is for.
	if !p.Undo {
		p.saveReceipts()
	}
	for _, c := range p.Changes {
		if err := c.apply(); err != nil {
			return fault.New(fault.Internal, "cannot write %s: %w", c.Path, files.Reason(err)).WithHint("--print shows what to put there")
		}
	}
	if p.Undo {
		p.saveReceipts()
	}
	return nil
}

func (p *Plan) saveReceipts() {
	if err := p.receipts().save(); err != nil {
		p.Host.Warnf("--undo may not restore the file's layout: %v", err)
	}
}

func (c Change) apply() error {
	switch {
	case c.Remove && c.Follow:
		target, err := filepath.EvalSymlinks(c.Path)
		if err != nil {
			return err
		}
		return files.Remove(target)
	case c.Remove:
		return files.Remove(c.Path)
	case c.Link:
		if err := errors.Join(files.MkdirAll(filepath.Dir(c.Path)), files.Remove(c.Path)); err != nil {
			return err
		}
		return files.Symlink(c.Content, c.Path)
	}
	return files.Replace(c.Path, []byte(c.Content))
}

// RunsSelf reports whether a program, as a caller would find it, is this binary.
func (p *Plan) RunsSelf(program string) bool {
	return files.Same(caller.LookPath(p.Host, program), p.Self)
}
