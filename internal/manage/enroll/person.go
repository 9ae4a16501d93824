package enroll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// Person describes a sign-in at an OAuth 2 provider that ends in a person's profile.
type Person struct {
	Name string
	// A Patch without a provider and a client ID repeats the stored profile's sign-in.
	Patch profile.Patch
	Force bool
	// ClientSecret is called for a client that has one, unless it is stored already.
	ClientSecret func(*Draft) ([]byte, error)
	Prompt       signin.Prompt
}

// SignIn takes the person through the sign-in, and stores the session. It fails
// with [ErrStopped] if ctx ends before the provider has issued one.
func (r *Registry) SignIn(ctx context.Context, person Person) (*profile.Profile, *vault.Session, error) {
	d, again, err := r.draftPerson(ctx, person)
	if err != nil {
		return nil, nil, err
	}
	p := d.Profile
	account, err := r.account(ctx, p)
	if err != nil {
		return nil, nil, err
	}
	given := person.Patch.Set
	if again != nil && given.ExactScopes && given.Scopes == nil && !again.ExactScopes {
		err := r.host.Tolerate("--exact-scopes without --scope keeps the profile's scopes: %s", strings.Join(p.Scopes, " "))
		if err != nil {
			return nil, nil, err
		}
	}
	if again == nil || given.Scopes != nil {
		p.Scopes = account.Scopes()
		d.patch.Set.Scopes = p.Scopes
	}
	if again != nil && person.Force {
		person.tellKept(p)
	}
	err = r.AskInOrder(ctx, d, func() (err error) {
		d.item, err = r.clientItem(ctx, d, again, person)
		return err
	})
	if err == nil {
		err = d.reviewKeys(r.host)
	}
	if err != nil {
		return nil, nil, err
	}
	t, session, err := account.SignIn(ctx, d.item, person.Prompt)
	cancelled := err != nil && ctx.Err() != nil
	if cancelled || errors.Is(err, terminal.ErrInterrupted) {
		return nil, nil, ErrStopped
	}
	if err != nil {
		return nil, nil, err
	}

	ctx, end, err := r.host.Guard.Protect(context.WithoutCancel(ctx))
	if err != nil {
		return nil, nil, err
	}
	defer end()
	d.item.Session = session
	if err := r.save(ctx, d); err != nil {
		return nil, nil, fault.Prefix(err, "the session could not be stored")
	}
	if stored, err := r.folder.Load(p.Name); err == nil { // a read-only file goes on naming an older item
		r.recordSession(stored, session)
	}
	if src, err := r.engine.Sources().For(ctx, p); err == nil {
		src.Keep(ctx, t.Anchored(r.host.Now()))
	}
	return p, session, nil
}

// tellKept names what --force does not replace, since the sign-in is at the same provider as before.
func (person Person) tellKept(p *profile.Profile) {
	for _, entry := range p.Entries() {
		shapesSignIn := entry.Key.Group == profile.GroupRequest || entry.Key.Granted
		if shapesSignIn && !person.Patch.Mentions(entry.Key) {
			line := fmt.Sprintf("Keeping %s. To drop it: c1cred set %s --unset %s", p.Describe(entry.Key), p.Name, entry.Key.Name)
			fmt.Fprintln(person.Prompt.Out, text.Scrub(line))
		}
	}
}

// draftPerson also returns the stored profile, if this is a sign-in to it again, which needs no force.
func (r *Registry) draftPerson(ctx context.Context, person Person) (d *Draft, again *profile.Profile, err error) {
	patch := person.Patch
	given := &patch.Set
	old, err := r.folder.Load(person.Name)
	repeats := !given.NamesEndpoint() && given.ClientID == ""
	switch {
	case repeats && err != nil:
		return nil, nil, err
	case repeats && old.Kind() != profile.KindPerson:
		return nil, nil, noSessionToRenew(old)
	case repeats || (err == nil && isSameSignIn(old, given)):
		given.ClientID = "" // without it, all stays that the patch does not mention
		d, err = r.draft(ctx, person.Name, patch, true)
		return d, old, err
	case !given.NamesEndpoint() || given.ClientID == "":
		return nil, nil, fault.New(fault.Invalid, "a sign-in at a provider needs --client-id, and --issuer or else --token-url")
	}
	given.SignIn = cmp.Or(given.SignIn, usualSignIn(given))
	d, err = r.draft(ctx, person.Name, patch, person.Force)
	return d, nil, err
}

func isSameSignIn(old *profile.Profile, given *profile.Settings) bool {
	sameProvider := old.Issuer == profile.IssuerOf(given.Issuer) && old.TokenURL == text.Trim(given.TokenURL)
	return old.Kind() == profile.KindPerson && sameProvider && old.ClientID == text.Trim(given.ClientID)
}

func usualSignIn(given *profile.Settings) string {
	if given.DeviceURL != "" && given.Issuer == "" && given.AuthorizeURL == "" {
		return profile.SignInDevice
	}
	return profile.SignInBrowser
}

func noSessionToRenew(p *profile.Profile) error {
	refusal := fault.New(fault.Invalid, "%s has no sign-in session to renew", p.Label())
	switch {
	case p.Unstored():
		return refusal.WithHint("store its secret with: %s", p.StoreCommand())
	case p.Tenant.Known():
		const hint = "to replace its credential, run c1cred rotate %[1]s, or c1cred login %[2]s --profile %[1]s --force"
		return refusal.WithHint(hint, p.Name, p.Tenant.Authority())
	}
	return refusal.WithHint("name a tenant, or --issuer and --client-id; see: c1cred login --help")
}

// clientItem is the item for a new session, with the client's secret if it has one.
func (r *Registry) clientItem(ctx context.Context, d *Draft, again *profile.Profile, person Person) (vault.Item, error) {
	p := d.Profile
	if p.Auth == "" {
		return vault.NewItem(""), nil
	}
	if again != nil && person.Patch.Set.Auth == "" {
		if stored, err := r.vault.Load(ctx, again); err == nil && stored.Secret != "" {
			return vault.NewItem(stored.Secret), nil
		}
	}
	raw, err := person.ClientSecret(d)
	if err != nil {
		return vault.Item{}, err
	}
	parsed, err := secret.Read(raw, p, secret.AskPassword(r.host))
	return vault.NewItem(parsed.Text), err
}

// Session returns what is stored of a person's sign-in, once a token shows that it has not ended.
func (r *Registry) Session(ctx context.Context, p *profile.Profile) (*vault.Session, error) {
	if _, err := r.engine.Get(ctx, engine.Request{Chosen: p, Kept: true}); err != nil {
		return nil, err
	}
	item, err := signin.Load(ctx, r.vault, p)
	return item.Session, fault.Prefix(err, "%s", p.Label())
}

func (r *Registry) account(ctx context.Context, p *profile.Profile) (signin.Account, error) {
	src, err := r.engine.Sources().For(ctx, p)
	if err != nil {
		return signin.Account{}, err
	}
	return src.Account(ctx)
}

// lockSession waits for a renewal of p's session, if it has one, which would write its item again after we have deleted it.
func (r *Registry) lockSession(ctx context.Context, p *profile.Profile) (unlock func(), err error) {
	if p == nil || p.SessionOwner() == nil {
		return func() {}, nil
	}
	return signin.Lock(ctx, r.host, p.SessionOwner())
}

func (r *Registry) revokeSession(ctx context.Context, p *profile.Profile, item vault.Item) error {
	if p.Kind() != profile.KindPerson { // a record from before format 4 does not say how to reach its provider
		return fault.New(fault.Invalid, "the session is from the provider that the profile had before").Because(signin.ErrNotRevocable)
	}
	account, err := r.account(ctx, p)
	if err != nil {
		return err
	}
	return account.Revoke(ctx, item)
}

// Logout ends a person's session here, even if the provider does not end it too, and
// then returns why not as unrevoked. The cause of err is [signin.ErrEnded] if nobody was signed in.
func (r *Registry) Logout(ctx context.Context, p *profile.Profile) (unrevoked, err error) {
	unrevoked, err = r.signOut(ctx, p)
	if err == nil || errors.Is(err, signin.ErrEnded) {
		r.recordSession(p, nil)
	}
	names := []string{p.Name}
	for _, other := range r.others(p.Name) {
		if isCopy := p.KeychainItem != "" && other.KeychainItem == p.KeychainItem; isCopy {
			names = append(names, other.Name)
		}
	}
	return unrevoked, fault.Prefix(cmp.Or(r.engine.Clear(ctx, names...), err), "%s", p.Label())
}

func (r *Registry) recordSession(p *profile.Profile, session *vault.Session) {
	if err := signin.Record(r.host, p, session); err != nil {
		r.host.Warnf("c1cred list, and a running proxy without a cache, may not notice this: %v", err)
	}
}

func (r *Registry) signOut(ctx context.Context, p *profile.Profile) (unrevoked, err error) {
	unlock, err := signin.Lock(ctx, r.host, p)
	if err != nil {
		return nil, err
	}
	defer unlock()
	item, err := signin.Load(ctx, r.vault, p)
	if err != nil && !hasRefreshToken(item) {
		return nil, err
	}
	unrevoked = r.revokeSession(ctx, p, item)
	left := vault.Session{SignedOut: true, Unrevoked: unrevoked != nil && hasRefreshToken(item)}
	isFinal := errors.Is(unrevoked, signin.ErrNotRevocable) || errors.Is(unrevoked, fault.Rejected)
	if left.Unrevoked && !isFinal {
		left.RefreshToken = item.Session.RefreshToken
	}
	item.Session = &left
	return unrevoked, r.vault.Overwrite(ctx, p, item)
}

// hasRefreshToken is true also after a logout that could not reach the provider.
func hasRefreshToken(item vault.Item) bool {
	return item.Session != nil && item.Session.RefreshToken != ""
}
