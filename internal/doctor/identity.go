package doctor

import (
	"cmp"
	"context"
	"net/http"

	"github.com/c1cred/c1cred/internal/c1/api"
	"github.com/c1cred/c1cred/internal/enroll"
	"github.com/c1cred/c1cred/internal/expiry"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/identity"
	"github.com/c1cred/c1cred/internal/signin"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/transport"
)

// checkIdentity shows IDs and no name, since people paste the report into tickets.
func (e *exam) checkIdentity(ctx context.Context) {
	p := e.profile
	switch {
	case p.SignIn != "":
		e.checkPerson(ctx)
	case p.Tenant.Known():
		e.checkAtTenant(ctx)
	default:
		e.add("identity", Skipped, "", "only ConductorOne says whose a client's token is")
	}
}

func (e *exam) checkPerson(ctx context.Context) {
	item, err := signin.Load(ctx, e.issuers.Vault, e.profile)
	if err != nil {
		e.fail("identity", err, e.again())
		return
	}
	e.add("identity", OK, "", "signed in as subject %s", cmp.Or(text.Excerpt(item.Session.Subject), "-"))
}

// checkAtTenant sends the token that checkMint got, and no other.
func (e *exam) checkAtTenant(ctx context.Context) {
	p := e.profile
	lease, err := e.source.Lease(ctx, e.token)
	ctx, cancel := context.WithTimeout(ctx, p.Deadline())
	defer cancel()
	client := api.Client{Via: &transport.Transport{Supplier: lease}, Profile: p}
	var who api.Caller
	if err == nil {
		who, err = client.Introspect(ctx)
	}
	retry := "c1cred api -i -p " + shell.Quote(e.name) + " auth/introspect"
	switch status := api.Status(err); {
	case status == http.StatusForbidden:
		e.fail("identity", fault.Prefix(err, "the token is not allowed to ask whose it is"), notTheSecret)
	case status == http.StatusUnauthorized:
		e.fail("identity", fault.Prefix(err, "the API refused the token"), e.again())
	case status != 0:
		e.fail("identity", fault.New(fault.Unavailable, "%s", fault.From(err).Message), retry)
	case err != nil:
		e.fail("identity", err, retry)
	default:
		e.add("identity", OK, "", "user %s, principal %s, roles: %d", cmp.Or(text.Excerpt(who.UserID), "-"), cmp.Or(text.Excerpt(who.PrincipalID), "-"), len(who.Roles))
	}
	if err == nil && identity.Ends(p.ClientID) {
		_, _, e.endUntold = identity.LearnEnd(ctx, e.host, client, who.Owner())
	}
}

// checkEnd reports what checkIdentity has just recorded, or else what was known before.
func (e *exam) checkEnd() {
	p, now := e.profile, e.host.Now()
	if !p.Tenant.Known() || !identity.Ends(p.ClientID) {
		if e.ExpiresWithin > 0 {
			e.add("expiry", Skipped, "", "only a ConductorOne credential with a secret has an expiry date to check")
		}
		return
	}
	switch end := expiry.Load(e.host, p.ClientID); {
	case e.ExpiresWithin > 0 && !end.At.IsZero() && end.At.Sub(now) <= e.ExpiresWithin:
		e.fail("expiry", fault.New(fault.Rejected, "%s", end.Sentence(now)), expiry.Advice(p, end, now))
	case e.ExpiresWithin > 0 && !end.Known():
		e.add("expiry", Warning, "look it up in ConductorOne", "%s, so --expires-within cannot be checked", end.Sentence(now))
	case end.Due(now):
		e.add("expiry", Warning, expiry.Advice(p, end, now), "%s", end.Sentence(now))
	case end.Known():
		e.add("expiry", OK, "", "%s", end.Sentence(now))
	case e.endUntold != nil:
		e.add("expiry", Skipped, "", "%s: %s", end.Sentence(now), fault.From(e.endUntold).Message)
	default:
		e.add("expiry", Skipped, "", "%s", end.Sentence(now))
	}
	if left := enroll.Leftover(e.host, p); left != nil {
		e.add("rotation", Warning, left.Hint, "%s", left.Message)
	}
}
