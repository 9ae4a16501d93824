// Package token has the types that every layer shares: the short-lived [Token], the
// [Need] that judges whether one is fresh enough, and the [Issuer] that gives one.
package token

import (
	"crypto/sha256"
	"encoding/hex"
	"time"
)

// Types of token.
const (
	Bearer = "Bearer"
	DPoP   = "DPoP"
)

// UnknownLife is how long a token counts as valid if its issuer gave no expiry.
const UnknownLife = time.Minute

// Token is an access token, an ID token or a set of AWS keys.
type Token struct {
	// Value is printable ASCII.
	Value, Type string
	// Life counts from Issued, when the request left. It is 0 if the issuer gave no expiry.
	Issued time.Time
	Life   time.Duration
	// Uptime is the time since boot at Issued: a second clock, which nobody can set.
	Uptime time.Duration
	// Skew is what to add to our clock when signing for this issuer.
	Skew   time.Duration
	Origin Origin
	// Twin came with the same answer, as a person's ID token does with the access token.
	Twin *Token `json:"-"`
}

// Origin is how a request came by its token.
type Origin int

// The origins.
const (
	Minted    Origin = iota // for this request, and not cached
	Saved                   // minted for this request, and cached
	Cached                  // found in the cache
	Relayed                 // from the c1cred exec --renew above this process
	Inherited               // from the environment, where c1cred exec put it
	Given                   // from the environment, where the user put it
)

// IsNew reports a token that was minted for this request.
func (o Origin) IsNew() bool { return o == Minted || o == Saved }

// Reused reports a token that existed before a request, which may have asked for a refresh.
func (o Origin) Reused(refresh bool) bool {
	return o == Cached || (!refresh && (o == Relayed || o == Inherited))
}

// InCache reports a token that c1cred clear would drop.
func (o Origin) InCache() bool { return o == Saved || o == Cached }

// IsFixed reports a token that has no successor.
func (o Origin) IsFixed() bool { return o == Inherited || o == Given }

// StartClock is called before a request for a token. The function that it returns
// sets the token's Uptime, which stays right if the wall clock jumps in between.
func StartClock() func(t Token, now time.Time) Token {
	before := SinceBoot()
	return func(t Token, now time.Time) Token {
		after := SinceBoot()
		t.Uptime = min(max(after-now.Sub(t.Issued), before), after)
		return t
	}
}

// SinceBoot is the clock that nobody can set, and that counts sleep. Only a simulation replaces it.
var SinceBoot = uptime

// Anchored sets the Uptime of a token that is known only by its wall-clock times.
func (t Token) Anchored(now time.Time) Token {
	t.Uptime = max(SinceBoot()-now.Sub(t.Issued), 0)
	return t
}

// Left is the time until the token expires, by whichever clock says it is older.
func (t Token) Left(now time.Time) time.Duration {
	age := now.Sub(t.Issued)
	sinceBoot := SinceBoot()
	if sinceBoot >= t.Uptime { // otherwise there was a reboot, and it is at least that old
		sinceBoot -= t.Uptime
	}
	// While the clocks agree, the wall clock gives every caller the same expiry.
	if sinceBoot > age+time.Second {
		age = sinceBoot
	}
	return t.Life - age
}

// SecondsLeft is [Token.Left] for a message.
func (t Token) SecondsLeft(now time.Time) time.Duration {
	return max(t.Left(now), 0).Truncate(time.Second)
}

// Expires is what to tell a caller, in UTC and whole seconds. It is never
// open-ended, because callers keep caches of their own.
func (t Token) Expires(now time.Time) time.Time {
	left := UnknownLife
	if t.Life > 0 {
		left = t.Left(now)
	}
	return now.Add(left).UTC().Truncate(time.Second)
}

// Digest is a fingerprint of s, from which s cannot be recovered.
func Digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:16])
}
