package mcp

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/net/http/httpguts"
)

func FuzzPacket(f *testing.F) {
	f.Add([]byte(`{"jsonrpc":"2.0","id":1e2,"method":"tools/call","params":{"name":" \u00e9","arguments":{"a":{"b":1}}}}`))
	f.Add([]byte("[{\"jsonrpc\":\"2.0\",\n\"id\":\"\xff\",\"result\":null}]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := parsePacket(data)
		if err != nil {
			return
		}
		if !json.Valid(p.line) || !utf8.Valid(p.line) || bytes.ContainsAny(p.line, "\r\n") || len(p.messages) == 0 {
			t.Errorf("not one line of messages: %q", p.line)
		}
		argument, _ := argumentText(p.params.Arguments, []string{"a", "b"})
		for _, value := range []string{p.params.Name, p.params.URI, argument} {
			if header := headerValue(value); !httpguts.ValidHeaderFieldValue(header) {
				t.Errorf("cannot go in a header: %q", header)
			}
		}
	})
}

// A stream means the same, however the network cuts it up.
func FuzzEvents(f *testing.F) {
	f.Add("\ufeffid: 1\r\nretry: 99999999999\rdata: {\ndata:}\n\n: comment\nevent: other\ndata: x\n\ndata: cut")
	f.Fuzz(func(t *testing.T, stream string) {
		read := func(body io.Reader) (events []string, at cursor) {
			err := readEvents(body, &at, func(data []byte) error { events = append(events, string(data)); return nil })
			if !errors.Is(err, errCut) || at.retry < 0 {
				t.Errorf("%v, at %+v", err, at)
			}
			return events, at
		}
		whole, wholeAt := read(strings.NewReader(stream))
		if bytewise, at := read(iotest.OneByteReader(strings.NewReader(stream))); !slices.Equal(whole, bytewise) || at != wholeAt {
			t.Errorf("%q at %+v, or %q at %+v", whole, wholeAt, bytewise, at)
		}
	})
}
