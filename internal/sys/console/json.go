package console

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
)

// PrintJSON writes value to stdout as one line.
func PrintJSON[T any](c *Console, value T) error { return printJSON(c, value, "") }

// PrintIndented is [PrintJSON] for people.
func PrintIndented[T any](c *Console, value T) error { return printJSON(c, value, "  ") }

func printJSON[T any](c *Console, value T, indent string) error {
	encoded, err := encodeJSON(value, indent)
	if err != nil {
		return err
	}
	return c.Print(encoded + "\n")
}

// JSON is what [PrintJSON] prints, without the line break.
func JSON[T any](value T) (string, error) { return encodeJSON(value, "") }

// encodeJSON also escapes what a terminal would obey. Any reader of JSON undoes that.
func encodeJSON[T any](value T, indent string) (string, error) {
	var encoded, safe strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(value); err != nil {
		return "", err
	}
	for _, r := range encoded.String() {
		if r > '~' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return strings.TrimSuffix(safe.String(), "\n"), nil
}
