// Package jwt reads JSON Web Tokens without verifying them, and makes them with any [Signer].
// Read [Claims] and [Sign] first.
package jwt

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	josejwt "github.com/go-jose/go-jose/v4/jwt"

	"github.com/c1cred/c1cred/internal/text"
)

// part decodes a part of a JWT without verifying it.
func part[T any](token string, index int) (value T, ok bool) {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return value, false
	}
	data, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(parts[index], "="))
	ok = err == nil && json.Unmarshal(data, &value) == nil
	return value, ok
}

// Claims decodes a JWT's claims. It is not ok for any other token.
func Claims[T any](token string) (claims T, ok bool) { return part[T](token, 1) }

// HeaderOf decodes a JWT's header.
func HeaderOf[T any](token string) (header T, ok bool) { return part[T](token, 0) }

// Audience is the aud claim, which may be one string or a list.
type Audience = josejwt.Audience

// Algorithm is the signature algorithm that a token states, or "" if it is no JWT.
func Algorithm(token string) string {
	header, _ := part[struct{ Alg string }](token, 0)
	return text.Excerpt(header.Alg)
}

// Expiry is the end that a token states. It is not ok unless the token is a JWT with exp.
func Expiry(token string) (end time.Time, ok bool) {
	const year9999 = 253402300799
	claims, _ := Claims[struct{ Exp json.Number }](token)
	seconds, err := strconv.ParseFloat(string(claims.Exp), 64)
	if err != nil || !(seconds > 0) {
		return time.Time{}, false
	}
	return time.Unix(int64(min(seconds, year9999)), 0), true
}

// claimSet keeps each claim as it was written. It is encoded in the order of the names.
type claimSet map[string]json.RawMessage

// Identity digests whom a subject token stands for, so that a renewed token gives
// the same result. Only a JWT that names its subject can be told from its renewal:
// any other token is digested whole.
func Identity(token string) string {
	data := []byte(token)
	if claims, ok := Claims[claimSet](token); ok && claims["sub"] != nil {
		// uti is Entra's jti, and aio and rh are its own notes on each token.
		for _, name := range []string{"iat", "nbf", "exp", "auth_time", "jti", "uti", "aio", "rh"} {
			delete(claims, name)
		}
		var pod claimSet
		if json.Unmarshal(claims["kubernetes.io"], &pod) == nil {
			delete(pod, "warnafter")
			claims["kubernetes.io"], _ = json.Marshal(pod) // what was decoded can be encoded
		}
		data, _ = json.Marshal(claims)
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
