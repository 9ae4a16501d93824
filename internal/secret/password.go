package secret

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
)

// maxPasswordSize is far above any provider's, and keeps a wrong file from being sent.
const maxPasswordSize = 16 << 10

// password is the shared secret in an input that holds no key.
type password struct {
	value string
	// named is set if the input calls the value a client secret.
	named bool
	// warning and literal are those of [Secret].
	warning, literal string
}

func (w password) secret(p *profile.Profile) (Secret, error) {
	switch {
	case w.value == "":
		return Secret{}, badSecret("is empty")
	case w.value == p.ClientID:
		return Secret{}, badSecret("is the same as the client ID")
	case strings.ContainsAny(w.value, "\r\n"):
		return Secret{}, badSecret("has more than one line, and none is of the form CLIENT_SECRET=VALUE").WithHint("give the secret by itself")
	case text.PasteArtifact(w.value) != "":
		return Secret{}, badSecret("has %s in it", text.PasteArtifact(w.value))
	case len(w.value) > maxPasswordSize:
		return Secret{}, badSecret("holds no key, and is beyond the limit of %d KiB for a password", maxPasswordSize>>10)
	}
	s := Secret{Text: w.value, Warning: w.warning}
	if p.SecretSource() != profile.SecretInKeychain { // a keychain keeps one reading, which must be the one that was verified
		s.Literal = w.literal
	}
	return s, nil
}

// passwordIn finds the password in a file or snippet, or else takes all of it. A
// value is unwrapped once, so any password can be given as CLIENT_SECRET='VALUE'.
func passwordIn(given string) (password, error) {
	const asItIs = `if that is wrong, give it as CLIENT_SECRET='VALUE'`
	if _, isJSON := members(given); isJSON && strings.Contains(given, `"`) {
		if w, err := pick(flatten(given, 0)); w.value != "" || err != nil {
			return w, err
		}
		return password{}, badSecret("is JSON with neither a private key nor a field such as client_secret").WithHint("give the secret by itself")
	}
	fields := assignments(given)
	oneLine := !strings.Contains(given, "\n")
	if oneLine {
		fields = slices.DeleteFunc(fields, mayBePassword)
	}
	if embedded := inSnippet(given); len(embedded) > 0 {
		fields = embedded
	}
	fields = append(fields, underHeading(given)...)
	w, err := pick(fields)
	if oneLine && !w.named {
		w.literal = given
	}
	if w.value != "" || err != nil {
		return w, err
	}
	if slices.ContainsFunc(fields, func(f field) bool { return rank(f.name) == clientSecret }) {
		return password{}, badSecret("names a client secret, but its value is empty")
	}
	if value, rest, ok := cutQuoted(given); ok && rest == "" {
		return password{value: value, literal: given, warning: "the quotes around the secret were removed; " + asItIs}, nil
	}
	w = password{value: given}
	fields = assignments(given)
	if len(fields) == 1 && strings.Trim(fields[0].value, "=") != "" {
		w.warning = "the secret looks like NAME=VALUE, and all of it was used; " + asItIs
	}
	return w, nil
}

// mayBePassword reports a lone line that a password generator could have made.
func mayBePassword(f field) bool {
	padding := strings.Trim(f.value, "=") == "" && !strings.Contains(f.name, "_")
	return f.tight && (padding || (rank(f.name) < clientSecret && f.name != strings.ToUpper(f.name)))
}

// How surely a field's name says that it holds the password.
const (
	otherName = iota
	someSecret
	clientSecret
)

func rank(name string) int {
	plain := plainName(name)
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune("_.- ", r) })
	switch {
	case strings.HasSuffix(plain, "clientsecret"):
		return clientSecret
	case slices.Contains([]string{"secrettext", "secretvalue", "secretstring", "appsecret", "consumersecret"}, plain),
		len(words) > 0 && slices.Contains([]string{"secret", "password"}, words[len(words)-1]):
		return someSecret
	}
	return otherName
}

// pick takes the value of the best-named field. It is zero if no name fits.
func pick(fields []field) (password, error) {
	// A Kubernetes Secret has its values in base64, unless they are under stringData.
	encoded := valueOf(fields, "kind") == "Secret" && !slices.ContainsFunc(fields, func(f field) bool { return f.name == "stringData" })
	fields = slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return f.value == "" || rank(f.name) == otherName })
	fields = prefer(fields, func(f field) bool { return rank(f.name) == clientSecret })
	if len(fields) == 0 {
		return password{}, nil
	}
	first := fields[0]
	if i := slices.IndexFunc(fields, func(f field) bool { return f.value != first.value }); i >= 0 {
		return password{}, badSecret("could be the value of %q or of %q", first.name, fields[i].name).WithHint("give only the one to use")
	}
	w := password{value: first.value, named: rank(first.name) == clientSecret}
	if encoded {
		w.value = text.Trim(decodeBase64(w.value))
	}
	if !w.named {
		w.warning = fmt.Sprintf("the value of %q was used as the secret; if that is wrong, give the secret by itself", first.name)
	}
	return w, nil
}

// flatten lists the strings of a JSON document at every depth, and in JSON that they hold.
func flatten(document string, depth int) (all []field) {
	fields, _ := members(document)
	for _, f := range fields {
		isSecret := f.quoted && rank(f.name) == clientSecret
		switch _, nested := members(f.value); {
		case nested && !isSecret && depth < maxDepth:
			all = append(append(all, field{name: f.name}), flatten(f.value, depth+1)...)
		case f.quoted:
			all = append(all, f)
		}
	}
	return all
}

// inSnippet finds client_secret in the middle of a line: in the JSON or the form of a
// curl command, or in a query string.
func inSnippet(given string) []field {
	const name = "client_secret"
	if fields := flatten(betweenBraces(given), 0); valueOf(fields, plainName(name)) != "" {
		return fields
	}
	formSigns := []string{"curl ", "&client_id=", "&grant_type=", "&" + name + "="}
	isForm := slices.ContainsFunc(formSigns, func(sign string) bool { return strings.Contains(given, sign) })
	before, after, found := strings.Cut(given, name+"=")
	if !isForm || !found {
		return nil
	}
	value, _, quoted := cutQuoted(after)
	end := strings.IndexAny(after+" ", "&'\" \t\r\n")
	if !quoted {
		value = after[:end]
	}
	// curl encodes the value of --data-urlencode itself. A plus sign is more likely base64's than a space.
	if decoded, err := url.PathUnescape(value); err == nil && !strings.HasSuffix(strings.TrimRight(before, `'" `), "--data-urlencode") {
		value = decoded
	}
	return []field{{name: name, value: value}}
}

// underHeading reads what is copied from a console's page: the words "Client secret",
// and the value on the next line or in the next column.
func underHeading(given string) (fields []field) {
	var heading string
	for cell := range strings.FieldsFuncSeq(given, func(r rune) bool { return r == '\n' || r == '\t' }) {
		cell = text.Trim(cell)
		if cell == "" {
			continue
		}
		if heading != "" && text.IsPrintableASCII(cell) {
			fields = append(fields, field{name: heading, value: cell})
		}
		heading = ""
		if strings.EqualFold(strings.TrimSuffix(cell, ":"), "client secret") {
			heading = cell
		}
	}
	return fields
}
