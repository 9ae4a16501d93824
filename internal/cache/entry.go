package cache

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"time"
)

// Entry is one short-lived credential.
type Entry struct {
	// Value is printable ASCII. It is empty when the keychain holds it.
	Value string
	// Digest identifies Value, wherever that is.
	Digest string
	Type   string

	Issued time.Time
	// Uptime is [Uptime] at Issued: a second clock, which nobody can set.
	Uptime time.Duration
	Life   time.Duration
	// Skew is how far the issuer's clock is ahead of ours, if that mattered.
	Skew time.Duration
}

// Digest is a fingerprint of s.
func Digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:16])
}

// Left is the time until the entry expires, by whichever clock says it is older.
func (e Entry) Left(now time.Time) time.Duration {
	age, sinceBoot := now.Sub(e.Issued), Uptime()
	if sinceBoot >= e.Uptime { // otherwise there was a reboot, and it is at least that old
		sinceBoot -= e.Uptime
	}
	// While the clocks agree, the wall clock gives every caller the same expiry.
	if sinceBoot > age+time.Second {
		age = sinceBoot
	}
	return e.Life - age
}

// The file is lines of text with a checksum, since JSON would cost a hit its
// reflection. Nothing is promised about it: any other content is a miss.
const format = "c1cred cache 1"

func (e Entry) encode() []byte {
	lines := []string{format}
	for _, n := range []int64{e.Issued.UnixNano(), int64(e.Uptime), int64(e.Life), int64(e.Skew)} {
		lines = append(lines, strconv.FormatInt(n, 10))
	}
	body := strings.Join(append(lines, e.Type, e.Digest, e.Value), "\n")
	return []byte(Digest(body) + "\n" + body)
}

func decode(data []byte) (Entry, bool) {
	checksum, body, _ := strings.Cut(string(data), "\n")
	lines := strings.Split(body, "\n")
	if len(lines) != 8 || lines[0] != format || checksum != Digest(body) {
		return Entry{}, false
	}
	var n [4]int64
	for i := range n {
		var err error
		if n[i], err = strconv.ParseInt(lines[1+i], 10, 64); err != nil {
			return Entry{}, false
		}
	}
	return Entry{
		Issued: time.Unix(0, n[0]), Uptime: time.Duration(n[1]), Life: time.Duration(n[2]), Skew: time.Duration(n[3]),
		Type: lines[5], Digest: lines[6], Value: lines[7],
	}, true
}
