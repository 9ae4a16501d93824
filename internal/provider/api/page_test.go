package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
)

func TestPageWatch(t *testing.T) {
	for reply, want := range map[string]bool{
		`{"list":[{"a":"}"}],"nextPageToken":"x"}`:                true,
		"\n{ \"nextPageToken\" :\n \"\\\"\" }":                    true,
		`{"a":"\\","b":{"nextPageToken":""},"nextPageToken":"x"}`: true,
		`{"nextPageToken":"","a":"x"}`:                            false,
		`{"nextPageToken":null,"a":"x"}`:                          false,
		`{"nextPageToken":["x"]}`:                                 false,
		`{"list":[{"nextPageToken":"x"}]}`:                        false,
		`{"a":"\",\"nextPageToken\":\"x"}`:                        false,
		`{"a":"nextPageToken","b":"x"}`:                           false,
		`{"nextPageTokens":"x"}`:                                  false,
		`text {"nextPageToken":"x"}`:                              false,
	} {
		var w PageWatch
		for i := range len(reply) {
			_, _ = w.Write([]byte{reply[i]})
		}
		if w.More != want {
			t.Errorf("%s: got %v", reply, w.More)
		}
	}
}

// longList is a server with that many pages of 100 items.
type longList struct{ pages, served int }

func (l *longList) RoundTrip(req *http.Request) (*http.Response, error) {
	var body bytes.Buffer
	item := fmt.Sprintf(`{"page":%d,"name":%q}`, l.served, strings.Repeat("x", 500))
	body.WriteString(`{"list":[` + strings.Repeat(item+",", 99) + item + `]`)
	l.served++
	if l.served < l.pages {
		fmt.Fprintf(&body, `,"nextPageToken":"%d"`, l.served)
	}
	body.WriteString("}")
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(&body), Request: req}, nil
}

// BenchmarkPages reports the largest live heap, which should not grow with the list.
func BenchmarkPages(b *testing.B) {
	for _, pages := range []int{100, 10_000} {
		b.Run(fmt.Sprint(pages), func(b *testing.B) {
			var peak uint64
			for b.Loop() {
				server := &longList{pages: pages}
				for _, err := range Pages(b.Context(), server, &profile.Profile{}, Request{Path: "https://list.example"}, "") {
					if err != nil {
						b.Fatal(err)
					}
					if server.served%(pages/10) == 0 {
						var memory runtime.MemStats
						runtime.GC()
						runtime.ReadMemStats(&memory)
						peak = max(peak, memory.HeapAlloc)
					}
				}
			}
			b.ReportMetric(float64(peak)/(1<<20), "heap-MiB")
		})
	}
}

func FuzzPage(f *testing.F) {
	f.Add(`{"list":[{"nextPageToken":"inner"},2],"expanded":[],"nextPageToken":"a\"b"}`, "")
	f.Add(`{"apps":[ ],"users":[1],"nextPageToken":""}`, "users")
	f.Add(` [1]`, "")
	f.Fuzz(func(t *testing.T, body, key string) {
		p, err := (&pageReader{key: key}).read(strings.NewReader(body))
		if err != nil {
			return
		}
		for _, item := range p.Items {
			if !json.Valid(item) || !strings.Contains(body, string(item)) {
				t.Errorf("an item that is not in the page: %q", item)
			}
		}
		var watch PageWatch
		_, _ = watch.Write([]byte(body))
		if plain := strings.Count(body, `"`+tokenKey+`"`) == 1 && !strings.Contains(body, `\u`); plain && watch.More != (p.token != "") {
			t.Errorf("the next token is %q, and the watch says %t", p.token, watch.More)
		}
	})
}
