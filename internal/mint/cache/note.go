package cache

import (
	"encoding/json"
	"time"

	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// A note is a small fact about a server that saves the next caller a request or
// a wait. It holds no credential, and losing it does no harm.
type note[T any] struct {
	From, Until time.Time
	Value       T
}

// AnyProfile is the [Slot.Profile] of notes that all profiles share. Clearing any profile drops them.
const AnyProfile = "(any)"

// Remember keeps value under slot for that long, if the cache can be written.
func Remember[T any](h *host.Host, slot Slot, value T, keep time.Duration) {
	d, err := Open(h)
	if err != nil || d.Create() != nil {
		return
	}
	pending, err := d.Reserve(slot)
	if err != nil {
		return
	}
	defer pending.Cancel()
	n := note[T]{From: h.Now(), Until: h.Now().Add(keep), Value: value}
	if data, err := json.Marshal(n); err == nil {
		_ = pending.publish(d.file(slot, noteSuffix), data, n.Until)
	}
}

// Recall returns what [Remember] keeps under slot, while its time lasts.
func Recall[T any](h *host.Host, slot Slot) (value T, ok bool) {
	d, _ := Open(h)
	if !d.trusted {
		return value, false
	}
	var n note[T]
	data, err := files.Read(d.file(slot, noteSuffix))
	if err != nil || json.Unmarshal(data, &n) != nil || h.Now().Before(n.From) || !h.Now().Before(n.Until) {
		return value, false
	}
	return n.Value, true
}

// Forget drops the note under slot.
func Forget(h *host.Host, slot Slot) {
	if d, _ := Open(h); d.trusted {
		_ = files.Remove(d.file(slot, noteSuffix))
	}
}
