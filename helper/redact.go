package helper

import (
	"fmt"
	"log/slog"

	"github.com/c1cred/c1cred/internal/text/redact"
)

// Format hides the token and its proof from package fmt.
func (c Credential) Format(f fmt.State, verb rune) { redact.Format(f, verb, c.masked()) }

// LogValue hides the token and its proof from package slog.
func (c Credential) LogValue() slog.Value { return slog.AnyValue(c.masked()) }

type maskedCredential Credential

func (c Credential) masked() maskedCredential {
	c.AccessToken = redact.Mask(c.AccessToken)
	c.Proof = redact.Mask(c.Proof)
	return maskedCredential(c)
}

// Format hides the secrets from package fmt.
func (k AWSKeys) Format(f fmt.State, verb rune) { redact.Format(f, verb, k.masked()) }

// LogValue hides the secrets from package slog.
func (k AWSKeys) LogValue() slog.Value { return slog.AnyValue(k.masked()) }

type maskedAWSKeys AWSKeys

func (k AWSKeys) masked() maskedAWSKeys {
	k.SecretAccessKey = redact.Mask(k.SecretAccessKey)
	k.SessionToken = redact.Mask(k.SessionToken)
	return maskedAWSKeys(k)
}
