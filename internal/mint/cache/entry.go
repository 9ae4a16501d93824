package cache

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/token"
)

// Entry is one cached token. Its Value is empty when the keychain holds it.
type Entry struct {
	token.Token
	// Digest identifies Value, wherever that is.
	Digest string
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
	return []byte(token.Digest(body) + "\n" + body)
}

func decode(data []byte) (Entry, bool) {
	checksum, body, _ := strings.Cut(string(data), "\n")
	lines := strings.Split(body, "\n")
	if len(lines) != 8 || lines[0] != format || checksum != token.Digest(body) {
		return Entry{}, false
	}
	valid := true
	number := func(line string) int64 {
		n, err := strconv.ParseInt(line, 10, 64)
		valid = valid && err == nil
		return n
	}
	var e Entry
	e.Issued = time.Unix(0, number(lines[1]))
	e.Uptime = time.Duration(number(lines[2]))
	e.Life = time.Duration(number(lines[3]))
	e.Skew = time.Duration(number(lines[4]))
	e.Type = lines[5]
	e.Digest = lines[6]
	e.Value = lines[7]
	e.Origin = token.Cached
	if !valid {
		return Entry{}, false
	}
	return e, true
}

// Failure is the last failed mint of a slot.
type Failure struct {
	// ID differs for each failure, so that a waiter can tell a new one without a clock.
	ID    string
	Error fault.Error
	// Shared says that the callers who waited meanwhile would fare no better.
	Shared bool
	// NeedsSignIn says that only a sign-in can help, which a waiter at a terminal can offer.
	NeedsSignIn bool
	// Until is how long callers with a valid token should put off renewing it.
	Until time.Time
}

// Failure returns the slot's last failure, which is zero if there was none.
func (d *Dir) Failure(slot Slot) Failure {
	var f Failure
	if !d.trusted {
		return f
	}
	if data, err := files.Read(d.file(slot, failureSuffix)); err != nil || json.Unmarshal(data, &f) != nil {
		return Failure{}
	}
	return f
}

// Fail publishes a failure in place of the entry.
func (p Pending) Fail(f Failure) error {
	data, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return p.publish(strings.TrimSuffix(p.final, entrySuffix)+failureSuffix, data, f.Until.Add(time.Minute))
}
