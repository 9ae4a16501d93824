// Package text reads input as people really bring it, and makes text from
// elsewhere safe to show. Read [Decode] and [Scrub] first.
package text

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Limit is the most that any request, profile, secret or reply may hold.
const Limit = 1 << 20

// ErrTooLarge reports input beyond [Limit].
var ErrTooLarge = errors.New("larger than the limit of 1 MiB")

// ReadAll reads r to its end, and gives up as soon as it passes [Limit].
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, Limit+1))
	if len(data) > Limit {
		return nil, ErrTooLarge
	}
	return data, err
}

// Decode returns data as UTF-8 without a byte-order mark. It understands the
// UTF-16 and UTF-32 that Windows tools write, and lone carriage returns.
// Bytes in any other encoding pass through unchanged.
func Decode(data []byte) string {
	var s string
	switch width, order := encoding(data); width {
	case 4:
		runes := make([]rune, len(data)/4)
		for i := range runes {
			runes[i] = rune(order.Uint32(data[4*i:]))
		}
		s = string(runes)
	case 2:
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		s = string(utf16.Decode(units))
	default:
		s = string(data)
	}
	s = strings.TrimLeft(s, "\ufeff")
	s = strings.TrimSuffix(s, "\x1a") // the end-of-file mark that cmd.exe's copy appends
	if !strings.Contains(s, "\n") {
		s = strings.ReplaceAll(s, "\r", "\n")
	}
	return s
}

// ToUTF8 is [Decode] for a large text. It makes no copy of one that is UTF-8 already.
func ToUTF8(data []byte) []byte {
	if width, _ := encoding(data); width > 1 {
		return []byte(Decode(data))
	}
	return bytes.TrimSuffix(bytes.TrimLeft(data, "\ufeff"), []byte("\x1a"))
}

// encoding guesses from the first character, which in all our formats is a
// byte-order mark or ASCII.
func encoding(data []byte) (width int, order binary.ByteOrder) {
	if len(data) < 2 || len(data)%2 != 0 {
		return 1, nil
	}
	has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case has("\xff\xfe\x00\x00"):
		return 4, binary.LittleEndian
	case has("\x00\x00\xfe\xff"):
		return 4, binary.BigEndian
	case has("\xff\xfe"), data[0] != 0 && data[1] == 0:
		return 2, binary.LittleEndian
	case has("\xfe\xff"), data[0] == 0 && data[1] != 0:
		return 2, binary.BigEndian
	}
	return 1, nil
}

// IsBlank reports whether r is white space or an invisible formatting
// character, such as the zero-width space and soft hyphen of web pages.
func IsBlank(r rune) bool {
	return unicode.IsSpace(r) || (r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r))
}

// Trim removes blank characters from both ends of s.
func Trim(s string) string { return strings.TrimFunc(s, IsBlank) }

// Unwrap strips what a copy and paste leaves around and inside a value that
// can itself hold no blanks or quotes: line breaks, an email's quote marks,
// quotation marks and a closing comma.
func Unwrap(s string) string {
	var b strings.Builder
	for line := range strings.Lines(s) {
		line = strings.TrimLeftFunc(line, func(r rune) bool { return r == '>' || IsBlank(r) })
		for _, r := range line {
			switch {
			case r == '\u2010' || r == '\u2011': // typographic and non-breaking hyphens
				b.WriteByte('-')
			case !IsBlank(r):
				b.WriteRune(r)
			}
		}
	}
	return strings.Trim(b.String(), "\"'`“”‘’„«»<>,;")
}

// IsPrintableASCII reports whether s is non-empty printable ASCII without spaces, and so
// safe in a header, a line of git's protocol and an environment variable.
func IsPrintableASCII(s string) bool {
	for i := range len(s) {
		if s[i] <= ' ' || s[i] > '~' {
			return false
		}
	}
	return s != ""
}

// IsAlnumOr reports whether s holds nothing but ASCII letters, digits and the
// characters in extra.
func IsAlnumOr(s, extra string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return !alphanumeric(r) && !strings.ContainsRune(extra, r) })
}

func alphanumeric(r rune) bool {
	return ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z') || ('0' <= r && r <= '9')
}

// PasteArtifact names the first character in s that a word processor or web page is
// likely to have put there, or returns "".
func PasteArtifact(s string) string {
	for _, r := range s {
		switch {
		case r == utf8.RuneError:
			return "bytes that are not UTF-8"
		case strings.ContainsRune("“”‘’„«»", r):
			return "curly quotes"
		case r >= utf8.RuneSelf && unicode.IsSpace(r):
			return "a non-breaking space"
		case r >= utf8.RuneSelf && IsBlank(r):
			return "an invisible character"
		case unicode.IsControl(r) && !unicode.IsSpace(r):
			return "a control character"
		}
	}
	return ""
}
