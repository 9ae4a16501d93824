package weburl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// Address is an address as people paste it, taken apart.
type Address struct {
	// Scheme is in lower case, and empty if none was given.
	Scheme string
	// Authority is the host and port as they were written.
	Authority string
	// Path is empty, or begins with a slash.
	Path string
}

// Pasted drops what comes along with a copied address and does not say where a token
// may go: quotes, the command or flag around it, a user and password, a query and a fragment.
func Pasted(raw string) Address {
	var a Address
	rest := text.Unwrap(strings.ReplaceAll(addressIn(raw), " ", "%20"))
	if before, after, ok := strings.Cut(rest, "://"); ok {
		// As in --remote_cache=grpcs:// and git+https://.
		a.Scheme = strings.ToLower(before[strings.LastIndexAny(before, `=+"'`)+1:])
		rest = after
	} else if _, value, ok := strings.Cut(rest, "="); ok && strings.HasPrefix(rest, "--") {
		rest = text.Unwrap(value)
	}
	if end := strings.IndexAny(rest, "?#"); end >= 0 {
		rest = rest[:end]
	}
	if slash := strings.IndexByte(rest, '/'); slash >= 0 {
		a.Path = escape(rest[slash:], ";")
		rest = rest[:slash]
	}
	a.Authority = rest[strings.LastIndexByte(rest, '@')+1:]
	return a
}

// addressIn finds the address among the words of raw. Only its path may have spaces in it.
func addressIn(raw string) string {
	raw = text.Trim(raw)
	words := strings.FieldsFunc(raw, text.IsBlank)
	at := slices.IndexFunc(words, func(word string) bool { return strings.Contains(word, "://") })
	if at < 0 {
		at = slices.IndexFunc(words, func(word string) bool { return strings.ContainsAny(word, ".:") })
	}
	if at < 0 {
		return strings.Join(words, "")
	}
	word := words[at]
	rest := raw[strings.Index(raw, word)+len(word):]
	_, path, hasPath := strings.Cut(strings.Replace(word, "://", "", 1), "/")
	quote := ""
	if i := strings.IndexAny(strings.TrimSuffix(word, path), `"'`); i >= 0 {
		quote = word[i : i+1]
	}
	switch {
	case !hasPath || (quote != "" && strings.Contains(path, quote)):
		return word
	case quote != "":
		rest, _, _ = strings.Cut(rest, quote)
	case at > 0: // a command's argument ends at a blank, as it did for the shell
		return word
	}
	for _, trailer := range []string{" --", " (fetch)", " (push)"} {
		rest, _, _ = strings.Cut(rest, trailer)
	}
	// To cut the path short would name another project. A line break is only an email's.
	var lines []string
	for line := range strings.Lines(word + strings.ReplaceAll(rest, "\u00a0", " ")) {
		lines = append(lines, text.Trim(strings.TrimLeft(line, "> ")))
	}
	return strings.Join(lines, "")
}

// URL is the address as a whole. One without a scheme is HTTPS.
func (a Address) URL() string { return cmp.Or(a.Scheme, "https") + "://" + a.Authority + a.Path }

// Location is the address as an entry of urls.
func (a Address) Location() (Location, error) {
	l, err := ParsePattern(a.URL())
	if err != nil {
		return l, fault.New(fault.Invalid, "the address %w", err).WithHint("write it as https://HOST, with its port if it has one")
	}
	return l, nil
}
