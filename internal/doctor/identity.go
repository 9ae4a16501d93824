package doctor

import (
	"cmp"
	"context"
	"net/http"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/enroll"
	"github.com/c1cred/c1cred/internal/manage/identity"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
)

// checkIdentity shows IDs and no name, since people paste the report into tickets.
func (ch *checker) checkIdentity(ctx context.Context) {
	p := ch.profile
	switch {
	case p.Kind() == profile.KindPerson:
		ch.checkPerson(ctx)
	case p.Tenant.Known():
		ch.checkAtTenant(ctx)
	default:
		ch.add("identity", Skipped, "", "only ConductorOne can name the owner of a client's token")
	}
}

func (ch *checker) checkPerson(ctx context.Context) {
	item, err := signin.Load(ctx, ch.sources.Vault, ch.profile)
	if err != nil {
		ch.fail("identity", err, ch.secretFix())
		return
	}
	ch.add("identity", OK, "", "signed in as subject %s", cmp.Or(text.Excerpt(item.Session.Subject), "-"))
}

// checkAtTenant sends the token that checkMint got, and no other.
func (ch *checker) checkAtTenant(ctx context.Context) {
	p := ch.profile
	lease, err := ch.source.Lease(ctx, ch.token)
	ctx, cancel := context.WithTimeout(ctx, p.RequestTimeout())
	defer cancel()
	client := api.Client{Via: transport.WithLease(lease), Profile: p}
	var who api.Caller
	if err == nil {
		who, err = client.Introspect(ctx)
	}
	retry := "c1cred api -i -p " + shell.Quote(ch.name) + " auth/introspect"
	switch status := api.Status(err); {
	case status == http.StatusForbidden:
		ch.fail("identity", fault.Prefix(err, "the token may not look up its own identity"), forbiddenFix)
	case status == http.StatusUnauthorized:
		ch.fail("identity", fault.Prefix(err, "the API refused the token"), ch.secretFix())
	case status != 0:
		ch.fail("identity", fault.New(fault.Unavailable, "%s", fault.From(err).Message), retry)
	case err != nil:
		ch.fail("identity", err, retry)
	default:
		ch.add("identity", OK, "",
			"user %s, principal %s, roles: %d", cmp.Or(text.Excerpt(who.UserID), "-"), cmp.Or(text.Excerpt(who.PrincipalID), "-"), len(who.Roles))
	}
	if err == nil && identity.HasExpiry(p.ClientID) {
		_, _, ch.expiryErr = identity.FetchEnd(ctx, ch.host, client, who.Owner())
	}
}

// checkEnd reports what checkIdentity has just recorded, or else what was known before.
func (ch *checker) checkEnd() {
	p := ch.profile
	now := ch.host.Now()
	if !p.Tenant.Known() || !identity.HasExpiry(p.ClientID) {
		if ch.ExpiresWithin > 0 {
			ch.add("expiry", Skipped, "", "only a ConductorOne credential with a secret has an expiry date to check")
		}
		return
	}
	switch end := expiry.Load(ch.host, p.ClientID); {
	case ch.ExpiresWithin > 0 && end.Within(ch.ExpiresWithin, now):
		ch.fail("expiry", fault.New(fault.Rejected, "%s", end.Sentence(now)), expiry.Advice(p, end, now))
	case ch.refused && !end.Past(now):
		ch.add("expiry", Skipped, "", "the tenant refuses the credential, whatever its date")
	case ch.ExpiresWithin > 0 && !end.Known():
		ch.fail("expiry", fault.New(fault.NotFound, "%s, so --expires-within cannot be checked", end.Sentence(now)), ch.unknownEndFix())
	case end.Due(now):
		ch.add("expiry", Warning, expiry.Advice(p, end, now), "%s", end.Sentence(now))
	case end.Known():
		ch.add("expiry", OK, "", "%s", end.Sentence(now))
	case ch.expiryErr != nil:
		ch.add("expiry", Skipped, "", "%s: %s", end.Sentence(now), fault.From(ch.expiryErr).Message)
	default:
		ch.add("expiry", Skipped, "", "%s", end.Sentence(now))
	}
	if left := enroll.Leftover(ch.host, p); left != nil {
		ch.add("rotation", Warning, left.Hint, "%s", left.Message)
	}
}

func (ch *checker) unknownEndFix() string {
	if ch.profile.Path == "" {
		return "look it up in ConductorOne; only a stored profile can be told its date"
	}
	return "look it up in ConductorOne, and run: c1cred set " + ch.profile.Name + " --credential-expires DATE"
}

// checkThroughParent is for a program below a read-only exec, which has neither the secret nor a token.
func (ch *checker) checkThroughParent(ctx context.Context) {
	ch.add("mint", Skipped, "", "the c1cred exec above holds the secret and the tokens")
	got, err := ch.engine.Get(ctx, engine.Request{Chosen: ch.profile, Kept: true})
	if err != nil {
		ch.fail("identity", err, "run doctor outside c1cred exec")
		return
	}
	ch.source = got.Source
	ch.token = got.Token
	ch.checkAtTenant(ctx)
	ch.checkEnd()
}
