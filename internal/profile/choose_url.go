package profile

import (
	"bytes"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// candidate is a stored profile that may match a URL. err is what is wrong with its file.
type candidate struct {
	name    string
	profile *Profile
	err     error
}

// mayHide reports a fault in a file that may have been meant to cover target.
func (c candidate) mayHide(target weburl.Location) bool {
	if c.err == nil {
		return false
	}
	if c.profile == nil {
		return !errors.Is(c.err, ErrAbsent) && !errors.Is(c.err, files.ErrNotRegular)
	}
	content := strings.ToLower(c.profile.Text)
	return strings.Contains(content, target.Host) || strings.Contains(content, "://*.")
}

func byURL(h *host.Host, target weburl.Location) (*Profile, error) {
	candidates, err := loadCandidates(h, target)
	if err != nil {
		return nil, err
	}
	p, err := longestMatch(h, candidates, target)
	if err != nil {
		return p, err
	}
	for _, c := range candidates {
		if !c.mayHide(target) {
			continue
		}
		const passedOver = "profile %q may be meant for %s, and cannot be read: %s; using %s"
		if err := h.Tolerate(passedOver, c.name, target, fault.From(c.err).Message, p.Label()); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func loadCandidates(h *host.Host, target weburl.Location) (candidates []candidate, err error) {
	folder, noHome := Open(h)
	if noHome != nil {
		return nil, nil //nolint:nilerr // a user without a home folder has no profiles
	}
	names, err := folder.candidates(target)
	for _, name := range names {
		p, err := folder.Load(name)
		candidates = append(candidates, candidate{name: name, profile: p, err: err})
	}
	return candidates, err
}

// longestMatch turns to the CONDUCTORONE_* variables only if no candidate matches.
func longestMatch(h *host.Host, candidates []candidate, target weburl.Location) (*Profile, error) {
	var best Match
	var tied []candidate
	for _, c := range candidates {
		if c.profile == nil {
			continue
		}
		switch m, ok := c.profile.Match(target); {
		case !ok && c.err != nil:
			h.Debugf("skipping a broken profile: %v", c.err)
		case ok && m.Compare(best) > 0:
			best = m
			tied = []candidate{c}
		case ok && m.Compare(best) == 0:
			tied = append(tied, c)
		}
	}
	var names []string
	for _, c := range tied {
		if len(tied) == 1 || c.name == text.Trim(h.Getenv("C1CRED_PROFILE")) {
			return c.profile.because(ByURL), c.err
		}
		names = append(names, c.name)
	}
	if len(tied) > 1 {
		return nil, fault.New(fault.Invalid, "profiles %s match %s equally well", strings.Join(names, " and "), target).
			WithHint("choose one with C1CRED_PROFILE, or make their urls differ")
	}
	if p, err := FromEnvironment(h); err != nil {
		h.Debugf("skipping the CONDUCTORONE_* variables: %v", err)
	} else if p != nil {
		if _, ok := p.Match(target); ok {
			return p.because(ByURL), nil
		}
	}
	return nil, noMatch(target, "no profile for %s", target)
}

// candidates lists, in order, the profiles that may match target. It parses
// none, and keeps no index, which an edit could leave out of date.
func (f Folder) candidates(target weburl.Location) ([]string, error) {
	var names []string
	host := []byte(target.Host)
	isProfile := func(file string) bool { return strings.HasSuffix(file, extension) }
	err := files.Skim(string(f), isProfile, func(file string, content []byte) {
		name := strings.TrimSuffix(file, extension)
		mayMatch := content == nil || mayName(content, host)
		if mayMatch && CheckName(name) == nil {
			names = append(names, name)
		}
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	slices.Sort(names)
	return names, err
}

// mayName is false only if no spelling of host is in a profile's content, which it overwrites.
func mayName(content, host []byte) bool {
	plain := content[:0]
	for _, c := range content {
		switch {
		case c == 0 || c > '~' || c == '\\' || c == '%' || c == '*': // another encoding, an escape or a wildcard
			return true
		case 'A' <= c && c <= 'Z':
			plain = append(plain, c+'a'-'A')
		case c > ' ' && c != '>': // a client ID is read without these
			plain = append(plain, c)
		}
	}
	return bytes.Contains(plain, host) || bytes.IndexByte(host, ':') >= 0 // an IPv6 address has many spellings
}
