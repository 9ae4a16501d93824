package secret

import (
	"compress/gzip"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// peeler yields what one kind of encoding may hide in data, whose text is content.
// Most of that is noise, in which the search then finds nothing.
type peeler func(data, content string) iter.Seq[string]

// peelers are in the order that keeps the most: undoing base64 first would find the
// key inside an escaped file, and lose the ID beside it.
func peelers() []peeler { return []peeler{peelWrappers, peelBase64, peelHex, peelBase32} }

func peelWrappers(data, content string) iter.Seq[string] {
	return func(yield func(string) bool) {
		if !yield(gunzip(data)) {
			return
		}
		for _, unwrap := range []func(string) string{betweenBraces, unescape, unpercent} {
			if !yield(unwrap(content)) {
				return
			}
		}
		yield(narrow(data))
	}
}

func gunzip(data string) string {
	if !strings.HasPrefix(data, "\x1f\x8b") {
		return ""
	}
	reader, err := gzip.NewReader(strings.NewReader(data))
	if err != nil {
		return ""
	}
	inner, _ := io.ReadAll(io.LimitReader(reader, maxBytes)) // the start of a cut file counts too
	return string(inner)
}

// betweenBraces is the JSON inside quotes or a command line, less a comma after its last member.
func betweenBraces(s string) string {
	start := strings.Index(s, "{")
	end := strings.LastIndex(s, "}")
	if start < 0 || end < start {
		return ""
	}
	return strings.TrimSuffix(text.Trim(s[start:end]), ",") + "}"
}

// narrow undoes UTF-16 that [text.Decode] cannot know, because it gained or lost a byte.
func narrow(data string) string {
	if strings.Count(data, "\x00") < len(data)/3 {
		return ""
	}
	return strings.ToValidUTF8(strings.ReplaceAll(data, "\x00", ""), "") // which drops the byte-order mark
}

// namedEscapes are those of PowerShell and XML.
var namedEscapes = []struct{ written, meant string }{
	{"`r", ""}, {"`n", "\n"},
	{"&#10;", "\n"}, {"&#xA;", "\n"}, {"&#13;", ""}, {"&#xD;", ""}, {"&quot;", `"`}, {"&#34;", `"`}, {"&#43;", "+"},
}

// unescape undoes the escapes of JSON, shells, programming languages and XML.
func unescape(s string) string {
	for _, escape := range namedEscapes {
		s = strings.ReplaceAll(s, escape.written, escape.meant)
	}
	var b strings.Builder
	for {
		before, after, found := strings.Cut(s, `\`)
		b.WriteString(before)
		if !found || after == "" {
			return b.String()
		}
		r, multibyte, rest, err := strconv.UnquoteChar(s[len(before):], 0)
		switch {
		case err != nil: // such as \/, \" or the end of a line: the character stands for itself
			b.WriteByte(after[0])
			rest = after[1:]
		case multibyte:
			b.WriteRune(r)
		default:
			b.WriteByte(byte(r))
		}
		s = rest
	}
}

// unpercent undoes URL-encoding, and unlike package url passes over what is not.
func unpercent(s string) string {
	var b strings.Builder
	for {
		before, after, found := strings.Cut(s, "%")
		b.WriteString(before)
		if !found {
			return b.String()
		}
		s = after
		if decoded, err := hex.DecodeString(after[:min(2, len(after))]); err == nil && len(decoded) == 1 {
			b.Write(decoded)
			s = after[2:]
		} else {
			b.WriteByte('%')
		}
	}
}

// alphabet is a way to write bytes as text, in groups of so many characters.
type alphabet struct {
	has    func(r rune) bool
	group  int
	decode func(string) string
}

// decodings decodes each run of the alphabet's characters in the texts. It starts
// at each place in a group, because the run may have lost its first characters.
func (a alphabet) decodings(texts ...string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, s := range texts {
			for run := range strings.FieldsFuncSeq(s, func(r rune) bool { return !a.has(r) }) {
				for skip := 0; skip < a.group && len(run)-skip > minLength; skip++ {
					if !yield(a.decode(run[skip:])) {
						return
					}
				}
			}
		}
	}
}

var base64Text = alphabet{group: 4, decode: decodeBase64, has: func(r rune) bool {
	return ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z') || ('0' <= r && r <= '9') || strings.ContainsRune("+/-_", r)
}}

func peelBase64(_, content string) iter.Seq[string] {
	return base64Text.decodings(text.Unwrap(content), content)
}

// decodeBase64 takes both alphabets, and returns what comes before any mistake.
func decodeBase64(s string) string {
	s = strings.ReplaceAll(strings.ReplaceAll(strings.TrimRight(s, "="), "-", "+"), "_", "/")
	data, _ := base64.RawStdEncoding.DecodeString(s)
	return string(data)
}

var hexText = alphabet{
	group: 2,
	has:   func(r rune) bool { return ('0' <= r && r <= '9') || ('a' <= r && r <= 'f') || ('A' <= r && r <= 'F') },
	decode: func(s string) string {
		data, _ := hex.DecodeString(s) // an odd digit at the end is dropped
		return string(data)
	},
}

func peelHex(_, content string) iter.Seq[string] {
	joined := text.Unwrap(content)
	for _, separator := range []string{"0x", ":", ",", "-"} {
		joined = strings.ReplaceAll(joined, separator, "")
	}
	return hexText.decodings(joined, content)
}

func peelBase32(_, content string) iter.Seq[string] {
	has := func(r rune) bool { return ('A' <= r && r <= 'Z') || ('2' <= r && r <= '7') }
	decode := func(s string) string {
		data, _ := base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(s) // as in decodeBase64
		return string(data)
	}
	return alphabet{has: has, group: 8, decode: decode}.decodings(text.Unwrap(content))
}
