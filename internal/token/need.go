package token

import "time"

// Need says how fresh a token must be. The zero Need takes any valid token, and
// has it renewed a minute before it expires.
type Need struct {
	// Refresh takes no token that exists already.
	Refresh bool
	// MinTTL takes no token with less time left.
	MinTTL time.Duration
	// PreferTTL has a token renewed when it has less time left, but still takes it
	// in an outage. For a token that is too short-lived, it stands for half its life.
	PreferTTL time.Duration
	// ProfileTTL is the profile's min_ttl. It works as PreferTTL does, if it [Need.Fits].
	ProfileTTL time.Duration
	// Held says that the token stays in memory and goes straight into requests.
	// It can then be renewed later, and is renewed ahead of MinTTL so that none waits.
	Held bool
	// Paced says that the caller spaces out its own tries, and so asks even a provider that has just timed out.
	Paced bool
}

// Verdict is what a [Need] makes of a token.
type Verdict int

// The verdicts. A token that is due for renewal may still be used if that fails.
const (
	Unusable Verdict = iota
	Due
	Good
)

const usualMargin = time.Minute

// Judge is the one rule of whether a token is fresh enough.
func (n Need) Judge(t Token, now time.Time) Verdict {
	switch left := t.Left(now); {
	case n.Refresh || left <= n.UnusableAt(t.Life):
		return Unusable
	case left <= n.DueAt(t.Life):
		return Due
	}
	return Good
}

// UnusableAt is the time left at which a token of that life is no longer used.
func (n Need) UnusableAt(life time.Duration) time.Duration {
	inTransit := min(time.Second, life/8)
	if n.Held && n.MinTTL >= life { // no token can meet it, and each request must not mint
		return life / 2
	}
	return max(inTransit, n.MinTTL)
}

// DueAt is the time left at which a token of that life is due for renewal.
func (n Need) DueAt(life time.Duration) time.Duration {
	due := max(usualMargin, n.PreferTTL)
	switch {
	case n.Held && n.PreferTTL == 0 && n.ProfileTTL == 0:
		due = min(usualMargin, life/4)
	case life < due+usualMargin:
		due = life / 2
	}
	if n.Fits(life) {
		due = max(due, n.ProfileTTL)
	}
	floor := n.UnusableAt(life)
	if n.Held && n.MinTTL > 0 {
		due = max(due, floor+min(usualMargin, (life-floor)/4))
	}
	return due
}

// Fits reports whether ProfileTTL counts for tokens of that life. One that a new
// token would hardly meet does not, since nearly every call would mint.
func (n Need) Fits(life time.Duration) bool { return n.ProfileTTL <= life*9/10 }

// IsValid reports a token that the zero [Need] would take.
func (t Token) IsValid(now time.Time) bool { return Need{}.Judge(t, now) != Unusable }
