package native

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

func readGetRequest(stdin io.Reader) (req protocol.GetRequest, err error) {
	err = readRequest(&console.Console{Host: host.New(host.Config{}), Stdin: stdin, Stderr: io.Discard}, &req, &req.Version)
	return req, err
}

func TestARequestMayArriveInPieces(t *testing.T) {
	req, err := readGetRequest(iotest.OneByteReader(strings.NewReader(`{"x":{},"profile":"a}b"}`)))
	if err != nil || req.Profile != "a}b" {
		t.Errorf("%+v, %v", req, err)
	}
}

func FuzzGetRequest(f *testing.F) {
	f.Add(`{"profile":"a","uri":"b"}`)
	f.Add(`{"profile":"a","Profile":null,"min_ttl":1.5,"refresh":true}`)
	f.Fuzz(func(t *testing.T, document string) {
		got, err := readGetRequest(iotest.DataErrReader(strings.NewReader(document)))
		var want protocol.GetRequest
		if err != nil && !errors.Is(err, fault.Invalid) {
			t.Errorf("error: %v", err)
		}
		if json.Unmarshal([]byte(text.Decode([]byte(document))), &want) == nil && err == nil && got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}
