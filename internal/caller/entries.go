package caller

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// Entry is a place in a caller's files that runs c1cred.
type Entry struct {
	Caller, Subject string
	// An entry names a Profile, or else is for a URL. With HostOnly, the caller goes by its host alone.
	Profile  string
	URL      weburl.Location
	HostOnly bool
	// Arguments follow the profile in the setup command.
	Arguments []string

	// Targets are the entries that a team's setup table would have for it. A key that is true has the one target "".
	Targets []string
	// Implied says that the setup of another entry makes this one too.
	Implied bool
	// Unshared has the flags of its setup that such a table cannot say.
	Unshared []string
}

func (e Entry) undo(profile string) []string {
	return slices.Concat([]string{"setup", e.Caller, cmp.Or(e.Profile, profile)}, e.Arguments, []string{"--undo"})
}

// CommandLine is the c1cred command with those arguments, as a person would type it.
func CommandLine(args []string) string {
	line := "c1cred"
	for _, arg := range args {
		if !strings.HasPrefix(arg, "--") || !text.IsAlnumOr(arg, "-") {
			arg = shell.Quote(arg)
		}
		line += " " + arg
	}
	return line
}

// Undos returns the arguments of each command that takes one setup away. That includes the
// addresses which a setup allowed in a profile, and which its caller's file has lost.
func (s *Survey) Undos() (lines [][]string) {
	owners := ownersByURL(s.profiles)
	for _, c := range s.callers {
		for _, e := range c.entries {
			owner := cmp.Or(owners[e.URL.String()], "default") // a profile that is gone can have any name
			lines = append(lines, e.undo(owner))
		}
		for _, p := range s.profiles {
			for _, l := range c.lost(p) {
				lines = append(lines, Entry{Caller: c.ByURL, Arguments: []string{l.String()}}.undo(p.Name))
			}
		}
	}
	return lines
}

// ownersByURL names the first profile that has each address among its urls.
func ownersByURL(all []*profile.Profile) map[string]string {
	owners := map[string]string{}
	for _, p := range slices.Backward(all) {
		for _, address := range p.URLs {
			if l, err := weburl.ParsePattern(address); err == nil {
				owners[l.String()] = p.Name
			}
		}
	}
	return owners
}

// lost lists the profile's urls that the caller's setup allowed, and that none of its entries is for.
func (c surveyed) lost(p *profile.Profile) (lost []weburl.Location) {
	if c.ByURL == "" {
		return nil
	}
	added := p.AddedBy(c.ByURL)
	for _, address := range p.URLs {
		l, err := weburl.ParsePattern(address)
		hasEntry := slices.ContainsFunc(c.entries, func(e Entry) bool { return e.URL.String() == l.String() })
		if err == nil && slices.Contains(added, l.String()) && !hasEntry {
			lost = append(lost, l)
		}
	}
	return lost
}

// Orphans reports the entries for which no profile would answer. name is the profile to name in the fix.
func Orphans(ctx context.Context, h *host.Host, name string, callers []Caller) (findings []Finding) {
	s := NewSurvey(ctx, h, callers)
	for _, c := range s.callers {
		for _, e := range c.entries {
			if slices.ContainsFunc(s.profiles, e.answeredBy) {
				continue
			}
			problem := "no profile allows that address"
			if e.Profile != "" {
				problem = "there is no profile " + strconv.Quote(e.Profile)
			}
			findings = append(findings, Finding{
				Caller:  e.Caller,
				Subject: e.Subject,
				Problem: e.Caller + " runs c1cred for it, but " + problem,
				Warning: true,
				Fix:     CommandLine(e.undo(name)),
			})
		}
	}
	return findings
}

func (e Entry) answeredBy(p *profile.Profile) bool {
	if e.Profile != "" {
		return p.Name == e.Profile
	}
	_, whole := p.Match(e.URL)
	return whole || slices.ContainsFunc(p.URLs, func(address string) bool {
		l, err := weburl.ParsePattern(address)
		return err == nil && (e.URL.Covers(l) || (e.HostOnly && l.Host == e.URL.Host))
	})
}
