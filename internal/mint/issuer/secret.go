package issuer

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// secretStore is where a long-lived secret is.
type secretStore interface {
	// Key changes with the secret, as far as that shows without loading it.
	Key() string
	load(context.Context) (secret.Secret, error)
}

type noSecret struct{}

func (n noSecret) Key() string                               { return keyOf(n) }
func (noSecret) load(context.Context) (secret.Secret, error) { return secret.Secret{}, nil }

// keychainSecret is in the item that the profile names. A new secret gets a new item.
type keychainSecret struct {
	vault   *vault.Vault
	profile *profile.Profile
	// inSession says that the item is a person's session, whose absence calls for a sign-in.
	inSession bool
}

func (k keychainSecret) Key() string {
	return keyOf("keychain", k.profile.Keychain, k.profile.KeychainItem)
}

func (k keychainSecret) load(ctx context.Context) (_ secret.Secret, err error) {
	var item vault.Item
	if k.inSession {
		item, err = signin.Load(ctx, k.vault, k.profile)
	} else {
		item, err = k.vault.Load(ctx, k.profile)
	}
	if err != nil {
		return secret.Secret{}, err
	}
	return secretIn(item, k.profile)
}

// secretIn parses an item's secret. A public client has none, and its proof key comes from the salt alone.
func secretIn(item vault.Item, p *profile.Profile) (parsed secret.Secret, err error) {
	if item.Secret != "" {
		parsed, err = secret.Parse(item.Secret, p)
	}
	parsed.Salt = item.Salt
	return parsed, err
}

// givenSecret was in a variable or a file. It may be a binary key.
type givenSecret struct {
	factory *Factory
	profile *profile.Profile
	raw     []byte
}

func (g givenSecret) Key() string { return keyOf("given", token.Digest(string(g.raw))) }

// load asks once in a process for the password of an encrypted key.
func (g givenSecret) load(ctx context.Context) (secret.Secret, error) {
	var typed string
	parsed, err := secret.Read(g.raw, g.profile, func(what string) (_ string, err error) {
		if known, ok := g.factory.keyPasswords.Load(g.Key()); ok {
			return known.(string), nil
		}
		_, done := g.factory.host.Step(ctx)
		defer done()
		typed, err = secret.AskPassword(g.factory.host)(what)
		return typed, err
	})
	if err == nil && typed != "" {
		g.factory.keyPasswords.Store(g.Key(), typed)
	}
	return parsed, err
}

// commandSecret is what the profile's secret_command prints.
type commandSecret struct {
	factory *Factory
	command command
}

// Key leaves out the variables that the command does not name. Whatever it prints, the client is the same.
func (c commandSecret) Key() string {
	return keyOf(c.command.line, slices.DeleteFunc(c.command.environment(), func(entry string) bool { return !c.command.names(entry) })...)
}

func (c commandSecret) load(ctx context.Context) (secret.Secret, error) {
	raw, err := c.command.run(ctx)
	if err != nil {
		return secret.Secret{}, err
	}
	return givenSecret{c.factory, c.command.profile, raw}.load(ctx)
}

// UnsetError is the cause when a variable that the profile names is not set.
type UnsetError struct{ Variable string }

func (e UnsetError) Error() string { return e.Variable + " is not set" }

// read returns what is in the variable, or else in the file.
func read(h *host.Host, p *profile.Profile, what, variable, path string) ([]byte, error) {
	if variable != "" {
		value := text.Trim(h.Getenv(variable))
		if value == "" {
			return nil, fault.New(fault.NotFound, "the variable %s, which should hold the %s, is not set", variable, what).Because(UnsetError{variable})
		}
		return []byte(value), nil
	}
	path = p.Resolve(path, h.Home())
	data, err := files.Read(path)
	if err != nil {
		code := fault.Invalid
		if errors.Is(err, fs.ErrNotExist) {
			code = fault.NotFound
		}
		return nil, fault.New(code, "cannot read the %s from %s: %w", what, path, files.Reason(err))
	}
	return data, nil
}
