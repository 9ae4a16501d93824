package weburl

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
)

// However an address was pasted, it is allowed as printed: all of it, and nothing beside it.
func TestWhatIsAllowedIsWhatWasPrinted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range 5000 {
		host := pick("g.test", "G.Test:8443", "[::1]:1", "g.test:443")
		origin, _ := ParseOrigin(host)
		want := Location{Origin: origin}
		written := pick("https://", "HTTPS://", "git+https://", "https://me:pw@", "") + host
		for range 1 + random.IntN(3) {
			segment := pick("org", "Team Two", "a  b c", "a/b", "c|d", "größe", "app.git", "it's ok", "100%", "a - b")
			want.Segments = append(want.Segments, segment)
			written += "/" + pick(url.PathEscape(segment), strings.ReplaceAll(segment, "/", "%2F"))
		}
		written += pick("", "/", "?tab=1", "#top")
		frame := pick("%s", " %s\r\n", "<%s>", "%s --depth 1", "%s (fetch)", `"%s"`)
		if !strings.Contains(written, "'") {
			frame = pick(frame, `git clone "%s" dir`, "git clone '%s' src/dir", `--remote_cache="%s"`)
		}
		pasted := fmt.Sprintf(frame, written)
		got, err := Pasted(pasted).Location()
		if err != nil || got.String() != want.String() {
			t.Fatalf("%q is read as %s, %v", pasted, got, err)
		}
		allowed, _ := ParsePattern(got.String())
		beside := Location{origin, slices.Clone(want.Segments)}
		beside.Segments[len(beside.Segments)-1] += " "
		if !allowed.Covers(want) || allowed.Covers(beside) || allowed.Covers(Location{origin, want.Segments[:len(want.Segments)-1]}) {
			t.Fatalf("%s allows something else", got)
		}
	}
	if got := Pasted("https://g.test/team/\r\n> app").URL(); got != "https://g.test/team/app" {
		t.Errorf("an address from an email is read as %s", got)
	}
}
