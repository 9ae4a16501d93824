// Package fault gives every failure one of the contract's codes, a message
// that is safe to print, and a hint at what fixes it. Make one with [New], and read one with [From].
package fault

import (
	"errors"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Code is a kind of failure. It is an error, so that errors.Is can test for it.
type Code string

// The codes of the native protocol.
const (
	Internal    Code = "internal"
	Invalid     Code = "invalid"
	NotFound    Code = "not_found"
	Keychain    Code = "keychain"
	Rejected    Code = "rejected"
	Unavailable Code = "unavailable"
)

func (c Code) Error() string { return string(c) }

// Error is a classified failure.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
	cause   error
}

// New formats a message as fmt.Errorf does, and scrubs it.
func New(code Code, format string, args ...any) *Error {
	err := fmt.Errorf(format, args...)
	return &Error{Code: code, Message: text.Scrub(err.Error()), cause: errors.Unwrap(err)}
}

// WithHint sets what the user should do next.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = text.Scrub(fmt.Sprintf(format, args...))
	return e
}

// Because records a cause for errors.Is without showing it.
func (e *Error) Because(cause error) *Error {
	e.cause = cause
	return e
}

func (e *Error) Error() string {
	if e.Hint == "" {
		return e.Message
	}
	return e.Message + "; " + e.Hint
}

// Is matches the error's code.
func (e *Error) Is(target error) bool { return target == e.Code }

func (e *Error) Unwrap() error { return e.cause }

// From returns a copy of err's classification. Unclassified errors are internal.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		clone := *e
		return &clone
	}
	return New(Internal, "%w", err)
}

// Prefix says where err happened, unless it says so already, and keeps its code and hint. It passes nil through.
func Prefix(err error, format string, args ...any) error {
	if err == nil {
		return nil
	}
	e := From(err)
	if prefix := text.Scrub(fmt.Sprintf(format, args...)) + ": "; !strings.HasPrefix(e.Message, prefix) {
		e.Message = prefix + e.Message
	}
	return e
}
