// Package input reads what a profile's tokens are made from: its long-lived secret, and the subject
// token that it exchanges. Either may be in a variable or a file, or come from a command.
//
// [Reader.Secret] and [Reader.Subject] return values whose Key is known at once, so that a cache hit
// opens no keychain and runs no command. The costly part waits until a mint needs it.
package input

import (
	"context"
	"errors"
	"io/fs"
	"sync"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/vault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// Reader remembers the password of an encrypted key once it is typed. It is safe for concurrent use.
type Reader struct {
	Host  *host.Host
	Vault *vault.Vault

	// keyPasswords maps the digest of an encrypted key to the password that opened it.
	keyPasswords sync.Map
}

// Secret is the place of a long-lived secret.
type Secret interface {
	// Key changes with the secret, as far as that shows without loading it.
	Key() string
	Load(context.Context) (secret.Secret, error)
}

// Secret returns the place of the profile's secret. It reads a variable or a file at once.
func (r *Reader) Secret(p *profile.Profile) (Secret, error) {
	switch p.SecretSource() {
	case profile.SecretInKeychain:
		return keychainSecret{r.Vault, p}, nil
	case profile.SecretInAgent:
		return r.outsideKey(p, agentSigner{r.Host, p})
	case profile.SecretInSignCommand:
		return r.outsideKey(p, commandSigner{newCommand(r.Host, p, "sign_command", p.SignCommand)})
	case profile.SecretFromCommand:
		return commandSecret{r, newCommand(r.Host, p, "secret_command", p.SecretCommand)}, nil
	case profile.SecretInVariable, profile.SecretInFile:
		raw, err := read(r.Host, p, "secret", p.SecretEnv, p.SecretFile)
		return givenSecret{reader: r, profile: p, raw: raw}, err
	default:
		return noSecret{}, nil
	}
}

// Subject returns the source of a subject token that is in a variable or a file, or that a command prints.
// It reads the first two at once, and runs a command that is set to run always.
func (r *Reader) Subject(ctx context.Context, p *profile.Profile) (token.Issuer, error) {
	if p.SubjectSource() != profile.SubjectFromCommand {
		raw, err := read(r.Host, p, "subject token", p.SubjectEnv, p.SubjectFile)
		return newGivenSubject(raw), err
	}
	if p.SubjectRun != profile.RunAlways {
		return newCommandSubject(r.Host, p), nil
	}
	printed, err := newCommand(r.Host, p, "subject_command", p.SubjectCommand).run(ctx)
	return newGivenSubject(printed), err
}

// UnsetError is the cause when a variable that the profile names is not set.
type UnsetError struct{ Variable string }

func (e UnsetError) Error() string { return e.Variable + " is not set" }

// read returns what is in the variable, or else in the file.
func read(h *host.Host, p *profile.Profile, what, variable, path string) ([]byte, error) {
	if variable != "" {
		value := text.Trim(h.Getenv(variable))
		if value == "" {
			return nil, fault.New(fault.NotFound, "the variable %s, which should hold the %s, is not set", variable, what).
				Because(UnsetError{variable})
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
