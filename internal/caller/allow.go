package caller

import (
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/weburl"
)

// A comment in the profile records each URL that a caller's setup added, so
// that undoing it spares those that the user wrote or another caller needs.
const addedBy = "# c1cred setup "

func urlMarker(caller, address string) string { return addedBy + caller + " added " + address }

// BearerOnly refuses a profile whose tokens no such caller could use.
func (p *Plan) BearerOnly(caller string) error {
	if p.Profile.DPoP && !p.Undo {
		return fault.New(fault.Invalid, "%s binds its tokens with DPoP, and %s cannot send the proof", p.Profile.Label(), caller).
			WithHint("use a profile without dpop")
	}
	return nil
}

func listed(urls []string, l weburl.Location) int {
	return slices.IndexFunc(urls, func(address string) bool {
		other, err := weburl.ParsePattern(address)
		return err == nil && other.String() == l.String()
	})
}

// Unique refuses an address that would leave two profiles tied for a caller that names none.
func (p *Plan) Unique(caller string, l weburl.Location, argument string) error {
	all, err := profile.All(p.Host)
	for _, other := range all {
		switch {
		case other.Name == p.Profile.Name || listed(other.URLs, l) < 0:
		case p.Undo && listed(p.Profile.URLs, l) < 0:
			return fault.New(fault.Invalid, "%s belongs to profile %q", l, other.Name).WithHint("run: c1cred setup %s %s %s --undo", caller, other.Name, argument)
		case !p.Undo:
			return fault.New(fault.Invalid, "profile %q has %s among its urls already, and %s could not choose", other.Name, l, caller).
				WithHint("remove it from %s, or run: c1cred setup %s %s %s --undo", other.Path, caller, other.Name, argument)
		}
	}
	return err
}

// claimed reports whether any caller's setup has recorded that it added the address.
func claimed(lines *text.Lines, l weburl.Location) bool {
	for i := range lines.Len() {
		if line := strings.TrimSpace(lines.At(i)); strings.HasPrefix(line, addedBy) && strings.HasSuffix(line, " added "+l.String()) {
			return true
		}
	}
	return false
}

// Allow adds the address to the profile's urls, or undoes that.
func (p *Plan) Allow(caller string, l weburl.Location) {
	settings, lines := p.Profile.Settings, text.Split(p.Profile.Text)
	marker, at := urlMarker(caller, l.String()), listed(settings.URLs, l)
	switch mine := lines.Index(marker); {
	case p.Undo && mine >= 0:
		if lines.Delete(mine, mine+1); at >= 0 && !claimed(lines, l) {
			settings.URLs = slices.Delete(slices.Clone(settings.URLs), at, at+1)
		}
	case p.Undo:
	case at < 0:
		settings.URLs = append(slices.Clone(settings.URLs), l.String())
		p.Notef("Allowed in the profile: %s", l)
		fallthrough
	case claimed(lines, l):
		if mine < 0 {
			lines.Append(marker)
		}
	}
	p.RewriteProfile(lines.String(), settings)
}

// Record notes in the profile something other than an address that the caller's
// setup added, for [Added] to find, or undoes that.
func (p *Plan) Record(caller, what string) {
	lines := text.Split(p.Profile.Text)
	switch at := lines.Index(urlMarker(caller, what)); {
	case p.Undo && at >= 0:
		lines.Delete(at, at+1)
	case !p.Undo && at < 0:
		lines.Append(urlMarker(caller, what))
	}
	p.RewriteProfile(lines.String(), p.Profile.Settings)
}

// RewriteProfile plans that the profile's file becomes document, changed to say settings.
func (p *Plan) RewriteProfile(document string, settings profile.Settings) {
	if p.Profile.Path == "" { // it has been removed, and only the caller's side is left to undo
		return
	}
	after := profile.Render(document, p.Profile.InFile(settings))
	if after == p.Profile.Text {
		return
	}
	p.Profile.Text, p.Profile.Settings = after, settings
	p.Changes = slices.DeleteFunc(p.Changes, func(c Change) bool { return c.Path == p.Profile.Path })
	p.Changes = append(p.Changes, Change{Path: p.Profile.Path, Content: after})
}

// Added lists the addresses and names that the caller's setup put in the profile.
func Added(p *profile.Profile, caller string) []string {
	var addresses []string
	for line := range strings.Lines(p.Text) {
		if address, ok := strings.CutPrefix(strings.TrimSpace(line), urlMarker(caller, "")); ok {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// AllowWithUse is [Plan.Allow] for a caller that passes no flags, so that the profile has to know which token it gets.
func (p *Plan) AllowWithUse(caller string, l weburl.Location) {
	p.Allow(caller, l)
	settings := p.Profile.Settings
	if p.Undo && !claimed(text.Split(p.Profile.Text), l) {
		settings.SetUseAt(l, "")
	} else if !p.Undo && p.Use != "" && p.Use != p.Profile.UseAt(l) {
		settings.SetUseAt(l, p.Use)
	}
	p.RewriteProfile(p.Profile.Text, settings)
}

// Pasted reads the address that setup was given. An entry that was cut at its
// first blank when it was made is undone by the words that made it.
func (p *Plan) Pasted(caller, raw string) weburl.Address {
	added := func(a weburl.Address) bool {
		l, err := a.Location()
		return err == nil && slices.Contains(Added(p.Profile, caller), l.String())
	}
	whole := weburl.Pasted(raw)
	if words := strings.Fields(raw); p.Undo && len(words) > 1 && !added(whole) && added(weburl.Pasted(words[0])) {
		return weburl.Pasted(words[0])
	}
	return whole
}
