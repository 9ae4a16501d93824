package apicmd

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// A larger reply reaches a terminal as it comes, without indentation.
	maxIndentedBytes = 16 << 20
	// Deeper levels are not indented further, or the output could grow with the square of the input.
	maxIndent = 40
)

// showBody writes a reply for a person: indented if it is JSON, and as [showText] does.
func showBody(screen io.Writer, body io.Reader) error {
	in := bufio.NewReader(body)
	first, err := in.Peek(1)
	if errors.Is(err, io.EOF) {
		return nil
	}
	if err != nil {
		return err
	}
	if !strings.Contains("{[ \t\r\n", string(first)) {
		return showText(screen, in)
	}
	data, err := io.ReadAll(io.LimitReader(in, maxIndentedBytes))
	if err != nil {
		return errors.Join(err, showText(screen, bytes.NewReader(data)))
	}
	var compact bytes.Buffer
	if len(data) == maxIndentedBytes || json.Compact(&compact, data) != nil {
		return showText(screen, io.MultiReader(bytes.NewReader(data), in))
	}
	indented, pipe := io.Pipe()
	defer indented.Close()
	go func() { pipe.CloseWithError(indent(pipe, compact.Bytes())) }()
	return showText(screen, indented)
}

// indent lays out compact JSON as json.Indent does, but as a stream.
func indent(to io.Writer, compact []byte) error {
	out := bufio.NewWriter(to) // it keeps its first error for Flush
	margin := "\n" + strings.Repeat("  ", maxIndent)
	depth := 0
	var inString, escaped bool
	var previous byte
	for _, c := range compact {
		if inString {
			inString = c != '"' || escaped
			escaped = c == '\\' && !escaped
			_ = out.WriteByte(c)
			continue
		}
		opened := previous == '{' || previous == '['
		closes := c == '}' || c == ']'
		if opened {
			depth++
		}
		if closes {
			depth--
		}
		switch {
		case opened && closes: // {} and [] stay together
		case opened || closes || previous == ',':
			_, _ = out.WriteString(margin[:1+2*min(depth, maxIndent)])
		case previous == ':':
			_ = out.WriteByte(' ')
		}
		_ = out.WriteByte(c)
		previous = c
		inString = c == '"'
	}
	return out.Flush()
}

// showText copies a server's text to a terminal, and ends it with a line break. What
// the terminal would obey is written as an escape, of the kind that JSON has too.
func showText(screen io.Writer, from io.Reader) error {
	in := bufio.NewReader(from)
	out := bufio.NewWriter(screen)
	last := '\n'
	for {
		r, size, err := in.ReadRune()
		switch {
		case err != nil:
			if last != '\n' {
				_ = out.WriteByte('\n')
			}
			if errors.Is(err, io.EOF) {
				return out.Flush()
			}
			return errors.Join(err, out.Flush())
		case r == utf8.RuneError && size == 1:
			_ = in.UnreadRune()
			c, _ := in.ReadByte() // the one just put back
			fmt.Fprintf(out, `\x%02x`, c)
		case r == '\r' && nextIs(in, '\n'): // CRLF is shown as LF
		case r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)):
			fmt.Fprintf(out, `\u%04x`, r)
		default:
			_, _ = out.WriteRune(r)
		}
		last = r
		if in.Buffered() == 0 { // the server may pause here
			if err := out.Flush(); err != nil {
				return err
			}
		}
	}
}

func nextIs(in *bufio.Reader, c byte) bool {
	next, err := in.Peek(1)
	return err == nil && next[0] == c
}

// statusLine is a line on a terminal that is rewritten in place. It uses no
// escape sequences, which older Windows consoles would print.
type statusLine struct {
	// screen is nil where there is no terminal.
	screen io.Writer
	width  int
}

func (l *statusLine) show(status string) {
	l.clear()
	if l.screen != nil {
		fmt.Fprint(l.screen, status)
		l.width = len(status)
	}
}

func (l *statusLine) clear() {
	if l.width > 0 {
		fmt.Fprint(l.screen, "\r"+strings.Repeat(" ", l.width)+"\r")
		l.width = 0
	}
}
