package docker

import (
	"fmt"
	"log/slog"

	"github.com/c1cred/c1cred/internal/text/redact"
)

// Format hides the secret from package fmt.
func (c Credentials) Format(f fmt.State, verb rune) { redact.Format(f, verb, c.masked()) }

// LogValue hides the secret from package slog.
func (c Credentials) LogValue() slog.Value { return slog.AnyValue(c.masked()) }

type maskedCredentials Credentials

func (c Credentials) masked() maskedCredentials {
	c.Secret = redact.Mask(c.Secret)
	return maskedCredentials(c)
}
