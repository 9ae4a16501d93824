package setup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// BearerOnly refuses a profile whose tokens no such caller could use.
func (p *Plan) BearerOnly(program string) error {
	if p.Profile.DPoP && !p.Undo {
		return fault.New(fault.Invalid, "%s binds its tokens with DPoP, and %s cannot send the proof", p.Profile.Label(), program).
			WithHint("use a profile without dpop")
	}
	return nil
}

func indexOf(urls []string, l weburl.Location) int {
	return slices.IndexFunc(urls, func(address string) bool {
		other, err := weburl.ParsePattern(address)
		return err == nil && other.String() == l.String()
	})
}

// Unique refuses an address that would leave two profiles tied for a caller that names none.
func (p *Plan) Unique(program string, l weburl.Location, argument string) error {
	all, err := profile.All(p.Host)
	for _, other := range all {
		switch {
		case other.Name == p.Profile.Name || indexOf(other.URLs, l) < 0: // no conflict
		case p.Undo && indexOf(p.Profile.URLs, l) < 0:
			return fault.New(fault.Invalid, "%s belongs to profile %q", l, other.Name).
				WithHint("run: c1cred setup %s %s %s --undo", program, other.Name, argument)
		case !p.Undo:
			return fault.New(fault.Invalid, "profile %q has %s among its urls already, and %s could not choose", other.Name, l, program).
				WithHint("remove it from %s, or run: c1cred setup %s %s %s --undo", other.Path, program, other.Name, argument)
		}
	}
	return err
}

// Allow adds the address to the profile's urls. In an undo it is [Plan.Disallow].
func (p *Plan) Allow(program string, l weburl.Location) {
	urls := p.Profile.URLs
	switch {
	case p.Undo:
		p.Disallow(program, l)
	case indexOf(urls, l) < 0:
		p.Record(program, l.String())
		p.EditProfile(profile.Patch{Set: profile.Settings{URLs: slices.Concat(urls, []string{l.String()})}})
		p.Notef("Allowed in the profile: %s", l)
	case p.Profile.AddedBySetup(l.String()):
		p.Record(program, l.String())
	}
}

// Disallow takes the address out of the profile's urls, if that caller's setup added it and no other needs it.
func (p *Plan) Disallow(program string, l weburl.Location) {
	urls := p.Profile.URLs
	at := indexOf(urls, l)
	wasAdded := slices.Contains(p.Profile.AddedBy(program), l.String())
	p.Record(program, l.String())
	if wasAdded && at >= 0 && !p.Profile.AddedBySetup(l.String()) {
		added := profile.Settings{URLs: urls[at : at+1]}
		p.EditProfile(profile.Patch{Remove: added.Items()})
	}
}

// AllowWithUse is [Plan.Allow] for a caller that passes no flags, so that the profile has to know which token it gets.
func (p *Plan) AllowWithUse(program string, l weburl.Location) {
	wasAllowed := p.allowsPartOf(l)
	before := p.useAt(l)
	p.Allow(program, l)
	if p.Undo && !p.Profile.AddedBySetup(l.String()) {
		p.EditProfile(p.Profile.PatchUseAt(l, ""))
	} else if !p.Undo && p.Use != "" && p.Use != p.Profile.UseAt(l) {
		p.EditProfile(p.Profile.PatchUseAt(l, p.Use))
	}
	if after := p.useAt(l); after != before && wasAllowed && p.allowsPartOf(l) {
		p.Notef("Any of git, docker, Bazel and c1cred's own commands that asks for %s now gets the %s, in place of the %s.", l, after, before)
	}
}

func (p *Plan) useAt(l weburl.Location) string {
	return cmp.Or(p.Profile.UseAt(l), p.Profile.Use, profile.UseAccessToken)
}

// allowsPartOf reports whether the profile's token may go to l, or to an address below it.
func (p *Plan) allowsPartOf(l weburl.Location) bool {
	_, whole := p.Profile.Match(l)
	return whole || slices.ContainsFunc(p.Profile.URLs, func(address string) bool {
		other, err := weburl.ParsePattern(address)
		return err == nil && l.Covers(other)
	})
}

// Record notes in the profile what the caller's setup added, for [profile.Profile.AddedBy] to find, or undoes that.
func (p *Plan) Record(program, what string) {
	marker := profile.SetupMarker(program, what)
	lines := text.Split(p.Profile.Text)
	switch at := lines.Index(marker); {
	case p.Undo && at >= 0:
		lines.Delete(at, at+1)
	case !p.Undo && at < 0:
		lines.Append(marker)
	}
	p.rewriteProfile(lines.String())
}

// EditProfile plans a patch to the profile. If that is not valid, the plan fails.
func (p *Plan) EditProfile(patch profile.Patch) {
	if p.Profile.Path == "" { // it has been removed, and only the caller's side is left to undo
		return
	}
	change, err := profile.Apply(p.Profile, patch)
	if err != nil {
		p.invalid = cmp.Or(p.invalid, err)
		return
	}
	p.Profile.Settings = change.New.Settings
	p.rewriteProfile(change.Document)
}

func (p *Plan) rewriteProfile(document string) {
	if p.Profile.Path == "" || document == p.Profile.Text {
		return
	}
	p.Profile.Text = document
	p.Changes = slices.DeleteFunc(p.Changes, func(c Change) bool { return c.Path == p.Profile.Path })
	p.Changes = append(p.Changes, Change{Path: p.Profile.Path, Content: document})
}

// Pasted reads the address that setup was given. An entry that was cut at its
// first blank when it was made is undone by the words that made it.
func (p *Plan) Pasted(program, raw string) weburl.Address {
	added := func(a weburl.Address) bool {
		l, err := a.Location()
		return err == nil && slices.Contains(p.Profile.AddedBy(program), l.String())
	}
	whole := weburl.Pasted(raw)
	if words := strings.Fields(raw); p.Undo && len(words) > 1 && !added(whole) && added(weburl.Pasted(words[0])) {
		return weburl.Pasted(words[0])
	}
	return whole
}
