package apicmd

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func FuzzShowBody(f *testing.F) {
	for _, seed := range []string{
		``, `{}`, `[[],{},[{}]]`, ` {"a\"{":"\\","b":[1,true,null,{"c":"],:"}]} `, `{"cut":`, "{}\n{}", "\x1b[2J\x00\xc2", "[\"\u0085\x7f\"]",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var screen, want bytes.Buffer
		if err := showBody(&screen, bytes.NewReader(body)); err != nil {
			t.Fatal(err)
		}
		shown := screen.String()
		obeyed := strings.ContainsFunc(shown, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' })
		if obeyed || !utf8.ValidString(shown) || (len(body) > 0 && !strings.HasSuffix(shown, "\n")) {
			t.Errorf("shown as %q", shown)
		}
		plain := !bytes.ContainsFunc(body, func(r rune) bool { return r > '~' }) && len(body) < 2*maxIndent
		// A bare number or string is passed on as text.
		if plain && bytes.IndexAny(body, "{[ \t\r\n") == 0 &&
			json.Indent(&want, bytes.TrimSpace(body), "", "  ") == nil && json.Valid(body) && shown != want.String()+"\n" {
			t.Errorf("shown as %q, want %q", shown, &want)
		}
	})
}

func TestDeepJSONStaysSmallOnScreen(t *testing.T) {
	body := strings.Repeat("[", 9000) + strings.Repeat("]", 9000)
	var screen bytes.Buffer
	if err := showBody(&screen, strings.NewReader(body)); err != nil || screen.Len() > 100*len(body) || !json.Valid(screen.Bytes()) {
		t.Errorf("%d bytes, %v", screen.Len(), err)
	}
}
