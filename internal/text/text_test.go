package text

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	const want = "a = \"é😀\"\n"
	wide := func(order binary.AppendByteOrder, s string) (out []byte) {
		for _, unit := range utf16.Encode([]rune(s)) {
			out = order.AppendUint16(out, unit)
		}
		return out
	}
	var utf32 []byte
	for _, r := range "\ufeff" + want {
		utf32 = binary.LittleEndian.AppendUint32(utf32, uint32(r))
	}
	for name, data := range map[string][]byte{
		"plain":    []byte(want),
		"mark":     []byte("\ufeff" + want),
		"end mark": []byte(want + "\x1a"),
		"lone CR":  []byte(strings.ReplaceAll(want, "\n", "\r")),
		"UTF-16LE": wide(binary.LittleEndian, "\ufeff"+want),
		"UTF-16BE": wide(binary.BigEndian, "\ufeff"+want),
		"unmarked": wide(binary.LittleEndian, want),
		"UTF-32":   utf32,
	} {
		if got := Decode(data); got != want {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestReadAllHasAnExactLimit(t *testing.T) {
	if _, err := ReadAll(strings.NewReader(strings.Repeat("x", Limit))); err != nil {
		t.Error(err)
	}
	if _, err := ReadAll(strings.NewReader(strings.Repeat("x", Limit+1))); !errors.Is(err, ErrTooLarge) {
		t.Error(err)
	}
}

func TestScrub(t *testing.T) {
	for in, want := range map[string]string{
		"a\r\nb\x1b[31m\u202ec":                              "a  b[31mc",
		"got secret-token:x:v1:eyJrdHkiOiJPS1AiLCJjcnYi, so": "got secret-token:x:v1:[redacted], so",
		"p d and p+d": "[redacted] and [redacted]",
		"keyJar":      "keyJar",
	} {
		if got := Scrub(in, "p d", ""); got != want {
			t.Errorf("%q: %q", in, got)
		}
	}
}

func TestClosest(t *testing.T) {
	for word, want := range map[string]string{"clinet_id": "client_id", "CLIENT-ID": "client_id", "url": "urls", "colour": "", "x": ""} {
		if got := Closest(word, []string{"client_id", "urls", "auth"}); got != want {
			t.Errorf("%s: %q", word, got)
		}
	}
}

func FuzzDecodeAndScrub(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\n\x00"))
	f.Add([]byte("> “eyJhbGciOiJFZERTQSJ9.e30.\x00”"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s := Decode(data)
		if shown := Excerpt(s); strings.ContainsFunc(shown, unicode.IsControl) || !utf8.ValidString(shown) || len(shown) > 310 {
			t.Errorf("unsafe to show: %q", shown)
		}
		if strings.ContainsFunc(Unwrap(s), IsBlank) {
			t.Errorf("blanks left in %q", Unwrap(s))
		}
	})
}

func FuzzLinesSurviveAnEdit(f *testing.F) {
	f.Add("\ufeffa\r\nb\nc")
	f.Add("")
	f.Fuzz(func(t *testing.T, content string) {
		lines := Split(content)
		lines.Append("added")
		lines = Split(lines.String())
		lines.Delete(lines.Len()-1, lines.Len())
		if lines.String() != content {
			t.Errorf("%q became %q", content, lines)
		}
	})
}
