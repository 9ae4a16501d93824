package enroll

import (
	"context"
	"errors"
	"net/http"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/provider/api"
)

// ErrNotDue ends a rotation that [Rotation.IfExpiresWithin] does not call for.
var ErrNotDue = errors.New("the credential is not due")

// checkDue returns nil only if the tenant says that the credential ends soon. If it does not
// answer, a date from before can show that there is time. before is the client ID at the command's start.
func (ro *rotation) checkDue(ctx context.Context, before string) error {
	p := ro.Profile
	now := ro.host.Now()
	err := ro.findOld(ctx)
	end := expiry.At(ro.old.Expires)
	if err != nil {
		end = expiry.Load(ro.host, p.ClientID)
		isRefused := errors.Is(err, fault.Rejected) && !isForbidden(err)
		if isRefused || !end.Known() || end.Within(ro.IfExpiresWithin, now) || Leftover(ro.host, p) != nil {
			return err
		}
		ro.host.Warnf("going by the date on record: %s", fault.From(err).Message)
	}
	justRotated := p.ClientID != before
	if end.Within(ro.IfExpiresWithin, now) && !justRotated {
		if life := ro.order().Life; life > 0 && life <= ro.IfExpiresWithin {
			ro.host.Warnf("the new credential will be due at once, so each run rotates; give it a longer life with --expires")
		}
		return nil
	}
	if err := ro.finishEarlier(ctx); err != nil {
		return err
	}
	ro.Progress("Profile %q is not rotated: %s.", p.Name, end.Sentence(now))
	return ErrNotDue
}

func isForbidden(err error) bool { return api.Status(err) == http.StatusForbidden }
