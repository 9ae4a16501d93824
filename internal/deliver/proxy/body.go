package proxy

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
)

// repeatable is the largest body that is kept, to be sent again after a 401.
const repeatable = 1 << 20

var errSentOnce = errors.New("the request's body is too large to send again")

// withRepeatableBody returns r with a GetBody if the body may be small enough.
// The upload is nil if all of it has been read.
func withRepeatableBody(w http.ResponseWriter, r *http.Request) (*http.Request, *upload, error) {
	out := *r
	if 0 < r.ContentLength && r.ContentLength <= repeatable {
		data := make([]byte, r.ContentLength)
		_, err := io.ReadFull(r.Body, data)
		out.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }
		out.Body, _ = out.GetBody()
		return &out, nil, err
	}
	// A body of unknown length cannot be awaited: its next part may depend on the response.
	_ = http.NewResponseController(w).EnableFullDuplex() // our server supports it
	u := &upload{from: r.Body}
	if r.ContentLength < 0 {
		u.room = repeatable
		out.GetBody = u.open
	}
	out.Body, _ = u.open()
	return &out, u, nil
}

// upload streams a request's body, and keeps its start for another try.
type upload struct {
	from  io.Reader
	ended atomic.Bool

	// reading is held through a read, which may block. That of an abandoned try
	// may still be waiting, and what it gets belongs to the next.
	reading sync.Mutex
	kept    []byte
	room    int

	mutex   sync.Mutex
	latest  *attempt
	spilled bool // more has been read than was kept
}

// attempt is one reading of an upload from its start.
type attempt struct {
	*upload
	offset int
}

func (u *upload) open() (io.ReadCloser, error) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if u.spilled {
		return nil, errSentOnce
	}
	u.latest = &attempt{upload: u}
	return io.NopCloser(u.latest), nil
}

func (a *attempt) Read(p []byte) (int, error) {
	a.reading.Lock()
	defer a.reading.Unlock()
	if a.offset < len(a.kept) {
		n := copy(p, a.kept[a.offset:])
		a.offset += n
		return n, nil
	}
	if a.ended.Load() {
		return 0, io.EOF
	}
	keeping := len(a.kept) <= a.room && a.room > 0
	if !a.mayRead(keeping) {
		return 0, errSentOnce
	}
	n, err := a.from.Read(p)
	if keeping {
		a.kept = append(a.kept, p[:n]...)
		a.offset += n
	}
	a.ended.Store(errors.Is(err, io.EOF))
	return n, err
}

// mayRead lets only the latest attempt take more from the client.
func (a *attempt) mayRead(keeping bool) bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.latest != a {
		return false
	}
	a.spilled = !keeping
	return true
}
