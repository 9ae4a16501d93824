package enroll

import (
	"context"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/manage/identity"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/keychain"
)

// Addition is a profile to create from a credential that the user brings.
type Addition struct {
	Name            string
	Patch           profile.Patch
	Force, NoVerify bool
	// Secret calls [Draft.SetSecret]. It is called only if the profile keeps its secret in a keychain.
	Secret func(*Draft) error
}

// Add checks the credential, and stores it with its profile.
func (r *Registry) Add(ctx context.Context, a Addition) (*Draft, error) {
	draft, err := r.draft(ctx, a.Name, a.Patch, a.Force)
	if err != nil {
		return nil, err
	}
	if draft.Profile.Kind() == profile.KindPerson {
		return nil, fault.Prefix(signInAgain(draft.Profile), "%s", draft.Profile.Label())
	}
	if draft.NeedsSecret() {
		if err := a.Secret(draft); err != nil {
			return nil, err
		}
	}
	if err := draft.reviewKeys(r.host); err != nil {
		return nil, err
	}
	if !a.NoVerify {
		if err := r.verify(ctx, draft); err != nil {
			return nil, unverified(err)
		}
	} else if draft.secret.Warning != "" {
		r.host.Warnf("%s", draft.secret.Warning)
	}
	if err := r.save(ctx, draft); err != nil {
		return nil, unsaved(err)
	}
	return draft, nil
}

// Identify asks the tenant about a draft that was verified, and records the
// credential's end. The profile is stored by now, so a slow API is not waited for.
func (r *Registry) Identify(ctx context.Context, d *Draft) (identity.Identity, error) {
	const timeout = 5 * time.Second
	if d.verified == nil || !d.Profile.Tenant.Known() {
		return identity.Identity{}, nil
	}
	client, err := d.verified.client(ctx)
	if err != nil {
		return identity.Identity{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return identity.Fetch(ctx, r.host, client)
}

// unverified offers --no-verify where the check itself could not be made.
func unverified(err error) error {
	failure := fault.From(unsaved(err))
	if failure.Code == fault.Unavailable || failure.Code == fault.NotFound {
		failure.Hint = strings.TrimPrefix(failure.Hint+"; --no-verify saves without this check", "; ")
	}
	return failure
}

// signInAgain refuses to treat a person's session as a credential.
func signInAgain(p *profile.Profile) error {
	return fault.New(fault.Invalid, "it holds a person's sign-in, and no credential of its own").
		WithHint("run: c1cred login --profile %s", p.Name)
}

// AskInOrder probes the draft's keychain and has ask take the secret. A system's keychain comes
// first, so that a broken one shows before the user pastes a secret that is shown only once.
// The file keychain comes second, or the user would paste the secret at its prompt for a passphrase.
func (r *Registry) AskInOrder(ctx context.Context, d *Draft, ask func() error) error {
	if d.Profile.Keychain == string(keychain.File) {
		if err := ask(); err != nil {
			return err
		}
		return r.vault.Probe(ctx, d.Profile)
	}
	if err := r.vault.Probe(ctx, d.Profile); err != nil {
		return err
	}
	return ask()
}
