package input

import (
	"context"
	"slices"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/token"
)

type noSecret struct{}

func (n noSecret) Key() string                               { return token.KeyOf(n) }
func (noSecret) Load(context.Context) (secret.Secret, error) { return secret.Secret{}, nil }

// keychainSecret is in the item that the profile names. A new secret gets a new item.
type keychainSecret struct {
	vault   *vault.Vault
	profile *profile.Profile
}

func (k keychainSecret) Key() string {
	return token.KeyOf("keychain", k.profile.Keychain, k.profile.KeychainItem)
}

func (k keychainSecret) Load(ctx context.Context) (_ secret.Secret, err error) {
	var item vault.Item
	if k.profile.Kind() == profile.KindPerson { // a missing session calls for a sign-in
		item, err = signin.Load(ctx, k.vault, k.profile)
	} else {
		item, err = k.vault.Load(ctx, k.profile)
	}
	if err != nil {
		return secret.Secret{}, err
	}
	return SecretIn(item, k.profile)
}

// SecretIn parses an item's secret. A public client has none, and its proof key comes from the salt alone.
func SecretIn(item vault.Item, p *profile.Profile) (parsed secret.Secret, err error) {
	if item.Secret != "" {
		parsed, err = secret.Parse(item.Secret, p)
	}
	parsed.Salt = item.Salt
	return parsed, err
}

// givenSecret was in a variable or a file. It may be a binary key.
type givenSecret struct {
	reader  *Reader
	profile *profile.Profile
	raw     []byte
}

func (g givenSecret) Key() string { return token.KeyOf("given", token.Digest(string(g.raw))) }

// Load asks once in a process for the password of an encrypted key.
func (g givenSecret) Load(ctx context.Context) (secret.Secret, error) {
	var typed string
	parsed, err := secret.Read(g.raw, g.profile, func(what string) (_ string, err error) {
		if known, ok := g.reader.keyPasswords.Load(g.Key()); ok {
			return known.(string), nil
		}
		_, done := g.reader.Host.PromptStep(ctx)
		defer done()
		typed, err = secret.AskPassword(g.reader.Host)(what)
		return typed, err
	})
	if err == nil && typed != "" {
		g.reader.keyPasswords.Store(g.Key(), typed)
	}
	return parsed, err
}

// commandSecret is what the profile's secret_command prints.
type commandSecret struct {
	reader  *Reader
	command command
}

// Key leaves out the variables that the command does not name. Whatever it prints, the client is the same.
func (c commandSecret) Key() string {
	return token.KeyOf(c.command.line, slices.DeleteFunc(c.command.environment(), func(entry string) bool {
		return !c.command.mentions(entry)
	})...)
}

func (c commandSecret) Load(ctx context.Context) (secret.Secret, error) {
	raw, err := c.command.run(ctx)
	if err != nil {
		return secret.Secret{}, err
	}
	return givenSecret{reader: c.reader, profile: c.command.profile, raw: raw}.Load(ctx)
}
