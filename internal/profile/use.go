package profile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// ErrNoIDToken refuses use = "id_token" where no ID token can be had.
var ErrNoIDToken = fault.New(fault.Invalid, "an ID token needs a person's sign-in, or a Google service account with audience")

// Using returns the profile as it is for a caller that picks its token. With "", that is p itself.
func (p *Profile) Using(use string) (*Profile, error) {
	switch {
	case use == "" || use == cmp.Or(p.Use, UseAccessToken):
		return p, nil
	case !slices.Contains(uses, use):
		return p, fault.New(fault.Invalid, "use must be one of: %s", strings.Join(uses, ", "))
	case use == UseIDToken && p.DPoP:
		return p, fault.New(fault.Invalid, "it has dpop, which binds only access tokens, so it gives no ID token")
	case use == UseIDToken && !p.offersIDToken():
		return p, ErrNoIDToken
	}
	other := *p
	other.Use = use
	return &other, nil
}

// SubjectUse is the token of the earlier link that subject_token_type names, or "" for that link's own choice.
// A link with only one token gives that, since some servers want a client's JWT labelled as an ID token.
func (p *Profile) SubjectUse(link *Profile) string {
	kind := strings.TrimPrefix(p.SubjectTokenType, "urn:ietf:params:oauth:token-type:")
	if link.offersIDToken() && slices.Contains(uses, kind) {
		return kind
	}
	return ""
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
	var longest Match
	for _, entry := range p.UseFor {
		if at, its := splitUse(entry); at.Covers(target) && lengthOf(at).Compare(longest) > 0 {
			longest = lengthOf(at)
			use = its
		}
	}
	return use
}

// PatchUseAt returns the patch that replaces the entry of use_for for that address. With "", it removes it.
func (s *Settings) PatchUseAt(at weburl.Location, use string) Patch {
	patch := Patch{Clear: []*Key{keyNamed("use_for")}}
	patch.Set.UseFor = slices.DeleteFunc(slices.Clone(s.UseFor), func(entry string) bool { return useForAddress(entry) == at.String() })
	if use != "" {
		patch.Set.UseFor = append(patch.Set.UseFor, at.String()+"="+use)
	}
	return patch
}

// splitUse returns no use for an entry that is not valid.
func splitUse(entry string) (at weburl.Location, use string) {
	for _, use := range uses {
		address, ok := strings.CutSuffix(entry, "="+use)
		if at, err := weburl.ParsePattern(address); ok && err == nil {
			return at, use
		}
	}
	return at, ""
}

// useForAddress is the address of an entry of use_for.
func useForAddress(entry string) string {
	at, _ := splitUse(entry)
	return at.String()
}

// RequireBearer refuses a profile whose tokens are of no use without a proof.
func RequireBearer(p *Profile) error {
	if !p.DPoP {
		return nil
	}
	return fault.New(fault.Invalid, "its tokens are bound with DPoP, and this caller cannot send the proof").
		WithHint("use c1cred api --profile %s, or c1cred get with uri and method", p.Name)
}

func lacksUse(entry string) bool {
	_, use := splitUse(entry)
	return use == ""
}
