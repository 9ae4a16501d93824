package kube

import (
	"fmt"
	"log/slog"

	"github.com/c1cred/c1cred/internal/text/redact"
)

// Format hides the token from package fmt.
func (r Reply) Format(f fmt.State, verb rune) { redact.Format(f, verb, r.masked()) }

// LogValue hides the token from package slog.
func (r Reply) LogValue() slog.Value { return slog.AnyValue(r.masked()) }

type maskedReply Reply

func (r Reply) masked() maskedReply {
	r.Token = redact.Mask(r.Token)
	return maskedReply(r)
}
