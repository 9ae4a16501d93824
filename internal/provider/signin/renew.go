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

func ended(p *profile.Profile, format string, args ...any) error {
	return fault.New(fault.Rejected, format, args...).Because(ErrEnded).WithHint("sign in again with: c1cred login --profile %s", p.Name)
}

// Load reads the profile's item, which has a session if the error is nil.
func Load(ctx context.Context, v *vault.Vault, p *profile.Profile) (vault.Item, error) {
	item, err := v.Load(ctx, p)
	switch {
	case errors.Is(err, keychain.ErrNotFound), err == nil && item.Session == nil:
		return item, ended(p, "nobody has signed in on this machine")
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
	if errors.Is(err, errNoIDToken) {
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
	claim, err := a.claim(session)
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
		if session.Reusable { // which has no claim to keep it from being sent at each call
			session.Reusable = false
			_, _ = a.claim(session)
			_ = a.store(ctx, *item, session)
		}
		return token.Token{}, ended(a.Profile, "the session has ended: %s", fault.From(err).Message)
	case err != nil: // only the provider can say that the session has ended
		claim.release()
		return token.Token{}, err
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
	if saveErr := a.store(ctx, *item, session); saveErr != nil {
		return token.Token{}, saveErr
	}
	item.Session = &session
	if !session.Reusable {
		claim.settle()
	}
	return t, err
}

// endsSession reports the provider's refusal of a refresh token, for which each has its own
// code: invalid_grant, Dex's invalid_request, Gitea's unauthorized_client, Entra's interaction_required.
func endsSession(err error) bool {
	r := oauth.RefusalOf(err)
	return r != nil && r.Code != "" && !r.AboutClient() && !r.AboutScope()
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

// store writes the session into the profile's item, if it has changed. It tries
// twice, because a refresh token that is not stored is gone.
func (a Account) store(ctx context.Context, item vault.Item, session vault.Session) error {
	if session == *item.Session {
		return nil
	}
	item.Session = &session
	err := a.Vault.Replace(ctx, a.Profile, item)
	if err != nil && !errors.Is(err, keychain.ErrNotFound) {
		err = a.Vault.Replace(ctx, a.Profile, item)
	}
	if err != nil {
		return fault.From(fault.Prefix(err, "cannot store the renewed session")).
			WithHint("fix that, and sign in again with: c1cred login --profile %s", a.Profile.Name)
	}
	return nil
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
	if err := a.store(ctx, item, *session); err != nil {
		return token.Token{}, err
	}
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
