package signin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
)

// ErrEnded is the cause when only a new sign-in can help, and nobody was there to ask.
var ErrEnded = token.ErrNeedsSignIn

func ended(p *profile.Profile, format string, args ...any) *fault.Error {
	return fault.New(fault.Rejected, format, args...).Because(ErrEnded).WithHint("sign in again with: c1cred login --profile %s", p.Name)
}

// Load reads the profile's item, which has a session if the error is nil.
func Load(ctx context.Context, v *vault.Vault, p *profile.Profile) (vault.Item, error) {
	item, err := v.Load(ctx, p)
	switch {
	case errors.Is(err, keychain.ErrNotFound), err == nil && item.Session == nil:
		return item, ended(p, "nobody has signed in on this machine").WithHint("sign in with: c1cred login --profile %s", p.Name)
	case err == nil && item.Session.SignedOut:
		return item, ended(p, "you have signed out")
	case errors.Is(err, keychain.ErrCorrupt):
		return item, ended(p, "its session in the keychain is damaged")
	}
	return item, err
}

// Renew gets a new token with the stored refresh token. If the session has ended,
// a person at the terminal is taken through the sign-in again.
func (a Account) Renew(ctx context.Context) (token.Token, error) {
	unlock, err := Lock(ctx, a.Host, a.Profile)
	if err != nil {
		return token.Token{}, err
	}
	defer unlock()
	item, err := Load(ctx, a.Vault, a.Profile)
	if errors.Is(err, ErrEnded) {
		a.noteStatus(SignedOut, nil)
	}
	if err != nil {
		return token.Token{}, err
	}
	t, err := a.refresh(ctx, &item, item.Session.SendsScope)
	// Entra needs the scopes again, and some others refuse them. Neither uses the token up with a refusal.
	refusal := oauth.RefusalOf(err)
	refusesScope := refusal != nil && refusal.AboutScope()
	mayNeedScope := errors.Is(err, errNoIDToken) && !item.Session.SendsScope
	if refusesScope || mayNeedScope {
		second, secondErr := a.refresh(ctx, &item, !item.Session.SendsScope)
		if secondErr == nil || refusesScope {
			t = second
			err = secondErr
		}
	}
	switch {
	case err == nil:
		a.noteStatus(SignedIn, item.Session)
	case errors.Is(err, ErrEnded):
		a.noteStatus(Ended, item.Session)
	case errors.Is(err, errNoIDToken):
		err = ended(a.Profile, "the provider gives an ID token only at a sign-in")
	}
	terminal := a.Host.Terminal()
	if !errors.Is(err, ErrEnded) || terminal == nil {
		return t, err
	}
	fmt.Fprintf(terminal.Out, "c1cred: %s: %s\n", a.Profile.Label(), fault.From(err).Message)
	_, done := a.Host.PromptStep(ctx) // the sign-in has a limit of its own
	defer done()
	return a.signInAgain(ctx, item, Prompt{Out: terminal.Out})
}

// refresh uses the item's refresh token, and stores its successor before anything is used.
func (a Account) refresh(ctx context.Context, item *vault.Item, withScope bool) (token.Token, error) {
	session := *item.Session
	if session.RefreshToken == "" {
		return token.Token{}, ended(a.Profile, "the provider gave no refresh token, so the session ends with its token")
	}
	client, err := a.Client(*item)
	if err != nil {
		return token.Token{}, err
	}
	ctx, end, err := a.Host.Guard.Protect(ctx)
	if err != nil {
		return token.Token{}, err
	}
	defer end()
	claim, err := a.prepare(ctx, *item)
	if err != nil {
		return token.Token{}, err
	}
	// Giving up would cost the session, so the answer has the whole timeout, however long the lock took.
	asking, cancel := context.WithTimeout(ctx, a.Profile.RequestTimeout())
	tokens, err := client.Refresh(asking, a.request(), session.RefreshToken, a.scopeToSend(session, withScope))
	cancel()

	switch {
	case tokens.Refresh != "" && tokens.Refresh != session.RefreshToken:
		session.RefreshToken = tokens.Refresh
		session.Reusable = false
	case endsSession(err):
		claim.record(refused)
		return token.Token{}, ended(a.Profile, "the session has ended: %s", fault.From(err).Message)
	case err != nil:
		claim.release()
		return token.Token{}, a.hintAtSignIn(err)
	default:
		claim.release()
		session.Reusable = true
	}
	var t token.Token
	if err == nil {
		t, err = a.accept(tokens, &session, false)
	}
	if err == nil {
		session.SendsScope = withScope
	}
	if saveErr := a.storeAnswer(ctx, *item, session, claim); saveErr != nil {
		return token.Token{}, saveErr
	}
	item.Session = &session
	return t, err
}

const (
	notRenewed   = "the session is intact, but is not renewed while the answer could not be stored"
	makeWritable = "c1cred must write to %s, so make it writable, with room on its disk; for a sandbox, run c1cred proxy outside"
)

// prepare claims the item's refresh token, and makes sure that a successor can be stored, by writing
// the item as it is. A provider that was seen to keep its tokens needs no store, as in a sandbox.
func (a Account) prepare(ctx context.Context, item vault.Item) (claim, error) {
	c, err := a.claim(*item.Session)
	if err != nil || item.Session.Reusable {
		return c, err
	}
	if err := a.Vault.Overwrite(ctx, a.Profile, item); err != nil {
		c.release()
		failure := fault.From(fault.Prefix(err, notRenewed))
		if failure.Hint == "" {
			return c, failure.WithHint(makeWritable, a.Vault.Describe(a.Profile))
		}
		return c, failure
	}
	return c, nil
}

// storeAnswer writes the session, if it has changed. It tries again with the
// claim's room, because a refresh token that is not stored is gone.
func (a Account) storeAnswer(ctx context.Context, item vault.Item, session vault.Session, c claim) error {
	if session == *item.Session {
		return nil
	}
	hasSuccessor := session.RefreshToken != item.Session.RefreshToken
	item.Session = &session
	err := a.Vault.Overwrite(ctx, a.Profile, item)
	if err != nil {
		c.release()
		err = a.Vault.Overwrite(ctx, a.Profile, item)
	}
	switch {
	case !hasSuccessor: // only what was learned about the provider may be lost
		return nil
	case err != nil:
		return a.unstored(err)
	}
	c.settle()
	return nil
}

func (a Account) unstored(err error) error {
	return fault.From(fault.Prefix(err, "cannot store the renewed session")).
		WithHint("fix that, and sign in again with: c1cred login --profile %s", a.Profile.Name)
}

// endsSession reports the provider's own refusal of a refresh token. Any other may be a
// gateway's, or about something else, and the token is kept for the provider to judge later.
func endsSession(err error) bool {
	r := oauth.RefusalOf(err)
	return r != nil && r.AboutGrant()
}

// hintAtSignIn is for a refusal that we cannot read, which may yet be the end of the session.
func (a Account) hintAtSignIn(err error) error {
	r := oauth.RefusalOf(err)
	if r == nil || r.AboutClient() || r.AboutScope() {
		return err
	}
	return fault.From(err).WithHint("the session is kept; if this goes on, sign in again with: c1cred login --profile %s", a.Profile.Name)
}

// scopeToSend is what was granted, with the scopes that bring the other tokens, which Entra does not list as granted.
func (a Account) scopeToSend(session vault.Session, wanted bool) string {
	if !wanted {
		return ""
	}
	scopes := strings.Fields(session.Scope)
	for _, asked := range a.request().Scopes {
		if (session.Scope == "" || asked == "openid" || asked == "offline_access") && !slices.Contains(scopes, asked) {
			scopes = append(scopes, asked)
		}
	}
	return strings.Join(scopes, " ")
}

// signInAgain refuses another person, since a caller's identity must not change unnoticed.
func (a Account) signInAgain(ctx context.Context, item vault.Item, prompt Prompt) (token.Token, error) {
	defer announce(a.Host, a.Profile)()
	t, session, err := a.SignIn(ctx, item, prompt)
	if err != nil {
		return token.Token{}, err
	}
	if old := item.Session; old.Subject != "" && session.Subject != old.Subject {
		return token.Token{}, fault.New(fault.Rejected, "%s signed in, but the profile is that of %s", Who(session), Who(old)).
			WithHint("to change the person, run: c1cred login --profile %s", a.Profile.Name)
	}
	ctx, end, err := a.Host.Guard.Protect(context.WithoutCancel(ctx))
	if err != nil {
		return token.Token{}, err
	}
	defer end()
	item.Session = session
	if err := a.Vault.Replace(ctx, a.Profile, item); err != nil {
		return token.Token{}, a.unstored(err)
	}
	a.noteStatus(SignedIn, session)
	fmt.Fprintf(prompt.Out, "Signed in as %s.\n", Who(session))
	return t, nil
}

// ErrNotRevocable is the cause when there is nothing to revoke, or nowhere to do so.
var ErrNotRevocable = errors.New("the session cannot be revoked")

// Revoke ends the item's session at the provider. The caller holds the [Lock].
func (a Account) Revoke(ctx context.Context, item vault.Item) error {
	switch {
	case a.Provider.RevokeURL == "":
		return fault.New(fault.Invalid, "%s has no endpoint for revoking a session", a.Profile.Provider()).Because(ErrNotRevocable)
	case item.Session.RefreshToken == "":
		return fault.New(fault.NotFound, "there is no refresh token to revoke").Because(ErrNotRevocable)
	}
	client, err := a.Client(item)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, a.Profile.RequestTimeout())
	defer cancel()
	return client.Revoke(ctx, a.Provider.RevokeURL, item.Session.RefreshToken)
}
