package protocol

import (
	"fmt"
	"log/slog"
	"maps"
	"strings"

	"github.com/c1cred/c1cred/internal/text/redact"
)

// Format hides the token from package fmt.
func (r GetReply) Format(f fmt.State, verb rune) { redact.Format(f, verb, r.masked()) }

// LogValue hides the token from package slog.
func (r GetReply) LogValue() slog.Value { return slog.AnyValue(r.masked()) }

type maskedGetReply GetReply

func (r GetReply) masked() maskedGetReply {
	r.AccessToken = redact.Mask(r.AccessToken)
	r.Headers = maps.Clone(r.Headers)
	for name, values := range r.Headers {
		r.Headers[name] = []string{redact.Mask(strings.Join(values, ""))}
	}
	return maskedGetReply(r)
}

// Format hides the secret from package fmt.
func (r StoreRequest) Format(f fmt.State, verb rune) { redact.Format(f, verb, r.masked()) }

// LogValue hides the secret from package slog.
func (r StoreRequest) LogValue() slog.Value { return slog.AnyValue(r.masked()) }

type maskedStoreRequest StoreRequest

func (r StoreRequest) masked() maskedStoreRequest {
	r.ClientSecret = redact.Mask(r.ClientSecret)
	return maskedStoreRequest(r)
}

// Format hides the token from package fmt.
func (r EraseRequest) Format(f fmt.State, verb rune) { redact.Format(f, verb, r.masked()) }

// LogValue hides the token from package slog.
func (r EraseRequest) LogValue() slog.Value { return slog.AnyValue(r.masked()) }

type maskedEraseRequest EraseRequest

func (r EraseRequest) masked() maskedEraseRequest {
	r.AccessToken = redact.Mask(r.AccessToken)
	return maskedEraseRequest(r)
}
