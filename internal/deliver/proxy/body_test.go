package proxy

import (
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
)

// However far each try gets, the last one has the whole body, or is refused outright.
func TestAnUploadIsRepeatedWholeOrNotAtAll(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		body := make([]byte, random.IntN(40))
		for i := range body {
			body[i] = byte(i)
		}
		u := &upload{from: iotest.HalfReader(bytes.NewReader(body)), room: 20}
		abandoned, _ := u.open()
		taken, _ := io.ReadFull(abandoned, make([]byte, random.IntN(45)))
		again, err := u.open()
		if err != nil {
			if taken <= u.room {
				t.Fatalf("no second try after %d bytes", taken)
			}
			continue
		}
		if n, _ := abandoned.Read(make([]byte, 8)); n > 0 {
			t.Fatal("the abandoned try took more from the client")
		}
		if got, err := io.ReadAll(again); err != nil || !bytes.Equal(got, body) {
			t.Fatalf("after %d of %d bytes: %v, %v", taken, len(body), got, err)
		}
	}
}

// signalling says when a read has begun.
type signalling struct {
	io.Reader
	reading chan struct{}
}

func (s signalling) Read(p []byte) (int, error) {
	select {
	case s.reading <- struct{}{}:
	default:
	}
	return s.Reader.Read(p)
}

func TestWhatAnAbandonedTryWasWaitingForIsNotLost(t *testing.T) {
	from, to := io.Pipe()
	client := signalling{from, make(chan struct{}, 1)}
	u := &upload{from: client, room: repeatable}
	abandoned, _ := u.open()
	go func() { _, _ = io.Copy(io.Discard, abandoned) }()
	<-client.reading
	again, _ := u.open()
	go func() {
		_, err := io.Copy(to, iotest.OneByteReader(strings.NewReader("late body")))
		to.CloseWithError(err)
	}()
	if got, err := io.ReadAll(again); string(got) != "late body" {
		t.Errorf("%q, %v", got, err)
	}
}
