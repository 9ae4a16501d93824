package token

import (
	"context"
	"errors"
	"fmt"
)

// Issuer gives the tokens of one credential. Each kind of credential is an Issuer, and so is
// each source of a subject token, and each wrapper that answers in place of another, such as the cache.
type Issuer interface {
	// Key changes whenever the tokens would, and not otherwise. It only reads memory.
	Key() string
	// Issue gets a token. An issuer that asks a provider gets a new one, whatever the need.
	Issue(context.Context, Need) (Token, error)
}

// KeyOf digests a value of plain data, with its type, and the keys of its parts.
// Since it takes the whole value, a field that is added later cannot be forgotten.
func KeyOf[Data any](data Data, parts ...string) string {
	return Digest(fmt.Sprintf("%T %#v %q", data, data, parts))
}

// ErrNeedsSignIn is the cause when only a new sign-in can help, and nobody was there to ask.
var ErrNeedsSignIn = errors.New("the session has ended")
