package profile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/weburl"
)

// ErrNoIDToken refuses use = "id_token" where no ID token can be had.
var ErrNoIDToken = fault.New(fault.Invalid, "an ID token needs a person's sign-in, or a Google service account with audience")

// Using returns the profile as it is for a caller that picks its token. With "", that is p itself.
func (p *Profile) Using(use string) (*Profile, error) {
	switch {
	case use == "" || use == cmp.Or(p.Use, UseAccessToken):
		return p, nil
	case !slices.Contains(Choices("use"), use):
		return p, fault.New(fault.Invalid, "use must be one of: %s", strings.Join(Choices("use"), ", "))
	case use == UseIDToken && p.DPoP:
		return p, fault.New(fault.Invalid, "it has dpop, which binds only access tokens, so it gives no ID token")
	case use == UseIDToken && p.SignIn == "" && (p.Audience == "" || p.Exchanges()):
		return p, ErrNoIDToken
	}
	other := *p
	other.Use = use
	return &other, nil
}

// UseAtURL is [Profile.UseAt] for the URL of a request.
func (p *Profile) UseAtURL(address string) string {
	if p.UseFor == nil {
		return ""
	}
	target, _ := weburl.ParseTarget(address) // what is no URL matches nothing
	return p.UseAt(target)
}

// UseAt is the token that use_for picks for target, by its longest match, or "".
func (p *Profile) UseAt(target weburl.Location) (use string) {
	var longest int
	for _, entry := range p.UseFor {
		if at, its := splitUse(entry); at.Covers(target) && len(at.String()) > longest {
			longest, use = len(at.String()), its
		}
	}
	return use
}

// SetUseAt replaces the entry of use_for for that address. With "", it removes it.
func (s *Settings) SetUseAt(at weburl.Location, use string) {
	s.UseFor = slices.DeleteFunc(slices.Clone(s.UseFor), func(entry string) bool { l, _ := splitUse(entry); return l.String() == at.String() })
	if use != "" {
		s.UseFor = append(s.UseFor, at.String()+"="+use)
	}
}

// splitUse returns no use for an entry that is not valid.
func splitUse(entry string) (at weburl.Location, use string) {
	for _, use := range Choices("use") {
		address, ok := strings.CutSuffix(entry, "="+use)
		if at, err := weburl.ParsePattern(address); ok && err == nil {
			return at, use
		}
	}
	return at, ""
}
