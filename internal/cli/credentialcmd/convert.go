package credentialcmd

import (
	"context"

	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
)

// ConvertKey is the command convert-key.
type ConvertKey struct {
	To string `required:"" enum:"pkcs8,openssh,public,jwks" placeholder:"FORM" help:"The private key as pkcs8 or openssh, or the public key as public (PEM) or jwks."`
}

func (*ConvertKey) Help() string {
	return `Reads a ConductorOne client secret, or any other private key, from stdin or a hidden prompt, and never from a keychain. ` +
		`It does not print a private key to a terminal.

Example:

	c1cred convert-key --to openssh | ssh-add -`
}

func (c *ConvertKey) Run(_ context.Context, con *console.Console, _ *engine.Engine) error {
	if (c.To == "pkcs8" || c.To == "openssh") && terminal.Is(con.Stdout) {
		return fault.New(fault.Invalid, "refusing to print a private key to a terminal").
			WithHint("pipe it into the program that imports it, such as: ssh-add -")
	}
	raw, err := prompt.ClientSecret(con)
	if err != nil {
		return err
	}
	key, err := secret.Read(raw, &profile.Profile{}, secret.AskPassword(con.Host))
	if err != nil {
		return err
	}
	if key.Key == nil {
		return fault.New(fault.Invalid, "the secret is not a private key")
	}
	encoders := map[string]func() ([]byte, error){"pkcs8": key.PKCS8, "openssh": key.OpenSSH, "public": key.PublicPEM, "jwks": key.JWKS}
	converted, err := encoders[c.To]()
	if err != nil {
		return err
	}
	return con.Print(string(converted))
}
