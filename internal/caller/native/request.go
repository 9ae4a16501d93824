package native

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

// readRequest decodes one JSON object into req, whose version field is given.
func readRequest[T any](con *console.Console, req *T, version *int) error {
	document, err := readObject(con.Stdin)
	if err != nil || document == "" {
		return err
	}
	err = json.Unmarshal([]byte(document), req)
	switch {
	case err != nil || document[0] != '{':
		return malformed(document, err)
	case *version < 0 || *version > protocol.Version:
		return fault.New(fault.Invalid, "the request is of version %d, and this c1cred speaks version %d", *version, protocol.Version).
			WithHint("upgrade c1cred")
	}
	return reviewMembers(con, document, reflect.TypeFor[T]())
}

var fieldSynonyms = map[string]string{"name": "profile", "secret": "client_secret", "token": "access_token"}

// reviewMembers names those of a request that have no effect. A later version may know more, so they are no error.
func reviewMembers(con *console.Console, document string, request reflect.Type) (err error) {
	const maxNamed = 10
	var fields []string
	for _, field := range reflect.VisibleFields(request) {
		if !field.Anonymous {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			fields = append(fields, name)
		}
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal([]byte(document), &members) // it has been decoded once
	for _, name := range slices.Sorted(maps.Keys(members))[:min(len(members), maxNamed+len(fields))] {
		value := string(members[name])
		field := strings.ToLower(name)
		switch {
		case !slices.Contains(fields, field):
			err = con.Host.Tolerate("ignoring the request's %q; %s", text.Excerpt(name), suggestField(name, fields))
		case (value == "null" || strings.Trim(value, ` "`) == "") && field != "dpop_nonce": // a client has no nonce at first
			err = con.Host.Tolerate("the request's %s is empty, so it counts as not given", field)
			con.Host.NamedEmpty.Store(true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var kindNames = map[reflect.Kind]string{
	reflect.String:  "a string",
	reflect.Bool:    "true or false",
	reflect.Int:     "a whole number",
	reflect.Float64: "a number",
	reflect.Slice:   "a list of strings",
}

// malformed names the cause. It never quotes the request, which may hold a secret.
func malformed(document string, err error) error {
	mismatch, _ := errors.AsType[*json.UnmarshalTypeError](err)
	switch hazard := text.PasteArtifact(document); {
	case mismatch != nil && mismatch.Field != "":
		member := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:] // without the struct that embeds it
		return fault.New(fault.Invalid, "the request's %s must be %s", member, kindNames[mismatch.Type.Kind()])
	case caller.TooDeep(err):
		return fault.New(fault.Invalid, "the request is %w", caller.ErrTooDeep)
	case hazard != "":
		return fault.New(fault.Invalid, "the request is not JSON: it has %s", hazard)
	case document[0] == '\'' || (document[0] == '{' && strings.Contains(document, ":") && !strings.Contains(document, `"`)):
		return fault.New(fault.Invalid, "the request is not JSON: its quotes are wrong").
			WithHint("check how your shell passes quotes, or put the request in a file")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok && document[0] == '{' {
		return fault.New(fault.Invalid, "the request is not one JSON object: it goes wrong at byte %d of %d", syntax.Offset, len(document))
	}
	return fault.New(fault.Invalid, "the request is not a JSON object").WithHint(`send one such as {"profile":"work"}`)
}

// readObject stops at the end of a whole object, for callers that wait for the
// reply before they close the pipe. A terminal counts as empty.
func readObject(stdin io.Reader) (string, error) {
	if terminal.Is(stdin) {
		return "", nil
	}
	data := make([]byte, 0, 512)
	for {
		if len(data) == cap(data) {
			data = slices.Grow(data, len(data))
		}
		n, err := stdin.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
		if len(data) > text.Limit {
			return "", fault.New(fault.Invalid, "the request is %w", text.ErrTooLarge)
		}
		ended := errors.Is(err, io.EOF)
		if err != nil && !ended {
			return "", fault.New(fault.Invalid, "cannot read the request: %w", err)
		}
		if !ended && !slices.Contains(data[len(data)-n:], '}') {
			continue
		}
		document := text.Trim(text.Decode(data))
		if ended || json.Valid([]byte(document)) {
			return document, nil
		}
	}
}

func suggestField(unknown string, fields []string) string {
	meant := cmp.Or(text.Closest(unknown, fields), fieldSynonyms[strings.ToLower(unknown)])
	if slices.Contains(fields, meant) {
		return `did you mean "` + meant + `"?`
	}
	return "its fields are " + strings.Join(fields, ", ")
}
