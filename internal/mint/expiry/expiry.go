// Package expiry remembers when a long-lived credential ends, and tells the user
// before and after.
//
// Only the tenant's API knows the end, and a mint must not ask it. So the commands
// that a person runs write a record, and a mint reads that. Records are kept by
// client ID and outside the profiles, which people share and commit.
package expiry

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

const (
	day = 24 * time.Hour
	// notice is how long before its end a credential is due for rotation.
	notice = 14 * day
)

// End is when a credential ends. The zero End is unknown.
type End struct {
	At    time.Time `json:"expires,omitzero"`
	Never bool      `json:"never,omitempty"`
}

// At converts the API's expiry time. The zero time means never.
func At(t time.Time) End { return End{At: t.UTC().Truncate(time.Second), Never: t.IsZero()} }

// Parse reads a date, which stands for its start in UTC, a time as in RFC 3339, or "never".
func Parse(given string) (End, error) {
	if given == "never" {
		return End{Never: true}, nil
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, given); err == nil && !t.IsZero() {
			return At(t), nil
		}
	}
	return End{}, errors.New("must be a date such as 2027-03-21, or never")
}

// Known reports whether the end has been learned from the tenant, or from the user.
func (e End) Known() bool { return e.Never || !e.At.IsZero() }

// Due reports whether the credential is in its last 14 days, or past them.
func (e End) Due(now time.Time) bool { return e.Within(notice, now) }

// Within reports whether the credential is known to end so soon, or to have ended.
func (e End) Within(d time.Duration, now time.Time) bool { return !e.At.IsZero() && e.At.Sub(now) <= d }

// Past reports whether the credential has ended.
func (e End) Past(now time.Time) bool { return !e.At.IsZero() && !now.Before(e.At) }

// Describe gives "unknown", "never", or the date in UTC and how far off it is.
func (e End) Describe(now time.Time) string {
	switch {
	case e.Never:
		return "never"
	case !e.Known():
		return "unknown"
	case e.Past(now):
		return fmt.Sprintf("%s (%s ago)", e.At.Format(time.DateOnly), span(now.Sub(e.At)))
	}
	return fmt.Sprintf("%s (in %s)", e.At.Format(time.DateOnly), span(e.At.Sub(now)))
}

// Sentence is [End.Describe] as a clause about "the credential".
func (e End) Sentence(now time.Time) string {
	switch {
	case e.Never:
		return "the credential never expires"
	case !e.Known():
		return "the credential's expiry date is unknown"
	case e.Past(now):
		return "the credential expired on " + e.Describe(now)
	}
	return "the credential expires on " + e.Describe(now)
}

func span(d time.Duration) string {
	switch {
	case d >= 2*day:
		return fmt.Sprintf("%d days", d.Round(day)/day)
	case d >= 2*time.Hour:
		return fmt.Sprintf("%d hours", d.Round(time.Hour)/time.Hour)
	case d >= 2*time.Minute:
		return fmt.Sprintf("%d minutes", d.Round(time.Minute)/time.Minute)
	}
	return "a minute"
}

// record is a released format.
type record struct {
	Version  int    `json:"version"`
	ClientID string `json:"client_id"`
	End
}

const version = 2

// stem is the path of a credential's files, less the extension.
func stem(h *host.Host, clientID string) (string, error) {
	dir, err := h.ConfigDir()
	return filepath.Join(dir, "credentials", fmt.Sprintf("%x", sha256.Sum256([]byte(clientID)))[:32]), err
}

// Load returns what was last learned. A record that cannot be read is unknown.
func Load(h *host.Host, clientID string) End {
	path, err := stem(h, clientID)
	if err != nil {
		return End{}
	}
	var r record
	data, err := files.Read(path + ".json")
	if err != nil || json.Unmarshal(data, &r) != nil || r.Version != version || r.ClientID != clientID {
		return End{}
	}
	return r.End
}

// Save records a credential's end. Where nothing can be written, as in some CI
// jobs, there is just no warning later.
func Save(h *host.Host, clientID string, end End) {
	if err := Record(h, clientID, end); err != nil {
		h.Debugf("%v", err)
	}
}

// Record is [Save] for a date that the user gave, which must not be lost.
func Record(h *host.Host, clientID string, end End) error {
	if old := Load(h, clientID); old.At.Equal(end.At) && old.Never == end.Never {
		return nil
	}
	path, err := stem(h, clientID)
	if err == nil {
		data, _ := json.Marshal(record{Version: version, ClientID: clientID, End: end}) // a time that was parsed always encodes
		err = files.Replace(path+".json", append(data, '\n'))
	}
	return fault.Prefix(err, "cannot record when the credential ends")
}

const revokedExtension = ".revoked"

// NoteRevocation records that the tenant is being asked to revoke the credential, or takes that back.
func NoteRevocation(h *host.Host, clientID string, asked bool) {
	path, err := stem(h, clientID)
	switch {
	case err != nil: // without a home there is no profile to remove
	case asked:
		_ = files.Replace(path+revokedExtension, nil) // revoking matters more than the note
	default:
		_ = files.Remove(path + revokedExtension)
	}
}

// RevocationNoted reports what [NoteRevocation] has recorded.
func RevocationNoted(h *host.Host, clientID string) bool {
	path, err := stem(h, clientID)
	return err == nil && files.Exists(path+revokedExtension)
}

// Forget drops all that is kept about a credential that no profile uses any more.
func Forget(h *host.Host, clientID string) {
	if path, err := stem(h, clientID); err == nil {
		for _, extension := range []string{".json", ".warned", ".lock", revokedExtension} {
			_ = files.Remove(path + extension) // at worst a few bytes stay
		}
	}
}

// Advice says how to replace the profile's credential, which has that end.
func Advice(p *profile.Profile, end End, now time.Time) string {
	switch {
	case p.SecretSource() != profile.SecretInKeychain:
		return Replacement(p) + " (rotate needs the secret in a keychain)"
	case end.Past(now):
		return Replacement(p) + "; or, with a profile that may manage it: c1cred rotate " + p.Name + " --as PROFILE"
	}
	return "replace it with: c1cred rotate " + p.Name
}

// Replacement says how to replace a tenant's credential that no longer works.
func Replacement(p *profile.Profile) string {
	if p.SecretSource() != profile.SecretInKeychain {
		return "create a new one in ConductorOne, and change the client ID and the secret where they are kept"
	}
	return "create a new one in ConductorOne, and run: c1cred add " + p.Name + " --force --client-id ID"
}

// Warn follows a mint. In the credential's last days it says so, at most once a day.
func Warn(h *host.Host, p *profile.Profile) {
	if !p.Tenant.Known() || !h.WarnEnabled() {
		return
	}
	end := Load(h, p.ClientID)
	now := h.Now()
	if end.Due(now) && claimToday(h, p.ClientID) {
		h.Warnf("%s: %s; %s", p.Label(), end.Sentence(now), Advice(p, end, now))
	}
}

// claimToday reports whether this process is the one to warn. It is false where the
// warning cannot be recorded, since every mint would then warn.
func claimToday(h *host.Host, clientID string) bool {
	path, err := stem(h, clientID)
	if err != nil || warnedToday(h, path) {
		return false
	}
	if unlock, err := files.TryLock(path + ".lock"); unlock != nil {
		defer unlock()
	} else if err == nil { // on a disk without locks, two may warn
		return false
	}
	return !warnedToday(h, path) && files.Replace(path+".warned", []byte(h.Now().UTC().Format(time.RFC3339))) == nil
}

func warnedToday(h *host.Host, path string) bool {
	data, _ := files.Read(path + ".warned") // a missing file means no warning yet
	last, err := time.Parse(time.RFC3339, string(data))
	return err == nil && h.Now().Sub(last).Abs() < day
}

// Explain adds to a refused mint that the credential has ended, if it has. It
// passes all else through. The tenant is always asked first, since our clock may be wrong.
func Explain(h *host.Host, p *profile.Profile, err error) error {
	if !errors.Is(err, fault.Rejected) || !p.Tenant.Known() {
		return err
	}
	end := Load(h, p.ClientID)
	now := h.Now()
	if !end.Past(now) {
		return err
	}
	return fault.From(fault.Prefix(err, "%s", end.Sentence(now))).WithHint("%s", Advice(p, end, now))
}
