// Package redact keeps the secrets in exported structs out of fmt and log/slog. Each such struct
// has Format and LogValue methods, which show a copy of it with [Mask] over its secrets.
package redact

import "fmt"

// Mask hides a secret, and shows whether there is one.
func Mask(secret string) string {
	if secret == "" {
		return ""
	}
	return "[redacted]"
}

// Format prints masked with the caller's verb and flags. Its type must not have the Format method that calls this.
func Format(f fmt.State, verb rune, masked any) {
	fmt.Fprintf(f, fmt.FormatString(f, verb), masked)
}
