package profile

import (
	"errors"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// ErrReadOnly is the cause when read-only access rules something out.
var ErrReadOnly = errors.New("the access is read-only")

// WhyReadOnly names what makes the profile's access read-only, or returns "". Nothing turns any of them off.
func (p *Profile) WhyReadOnly(h *host.Host) string {
	if p.ReadOnly {
		return "the profile has read_only"
	}
	if parent, _ := p.Parent(h); parent.ReadOnly {
		return "a read-only c1cred exec started this program"
	}
	return h.WhyReadOnly()
}

// IsReadOnly reports whether the profile's tokens must stay with c1cred, and go only into requests that read.
func (p *Profile) IsReadOnly(h *host.Host) bool { return p.WhyReadOnly(h) != "" }

// RequireWritable fails if the access is read-only. refused completes "so", and hint says what to do in its place.
func (p *Profile) RequireWritable(h *host.Host, refused, hint string) error {
	why := p.WhyReadOnly(h)
	if why == "" {
		return nil
	}
	return fault.New(fault.Invalid, "the access is read-only (%s), so %s", why, refused).Because(ErrReadOnly).WithHint("%s", hint)
}

// RequireHandout is [Profile.RequireWritable] for a token, with which its holder could write.
func (p *Profile) RequireHandout(h *host.Host) error {
	return p.RequireWritable(h, "no token is handed out", "send requests through c1cred api, exec or proxy")
}
