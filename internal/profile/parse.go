package profile

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// mostEntries is far more than there are keys, so a file with more has shown a
// problem by then. Reading on would only word errors that nobody sees.
const mostEntries = 1000

// span is where a "key = value" stands in a profile's text.
type span struct{ start, end int }

// Parse reads a profile file's content. Beside an error it returns all that it
// could read, so that a broken profile is still recognised by its URLs.
func Parse(name, path string, data []byte) (*Profile, error) {
	p := &Profile{Name: name, Path: path, Text: text.Decode(data)}
	spans, offset, problem := p.decode()
	p.noteShared()
	culprit, invalid := p.check()
	if problem == nil && invalid != nil {
		problem, offset = invalid, -1
		if at, ok := spans[culprit]; ok {
			offset = at.start
		}
	}
	switch {
	case problem == nil:
		return p, nil
	case offset < 0:
		return p, fault.Prefix(problem, "%s", path)
	}
	return p, fault.Prefix(problem, "%s:%d", path, 1+strings.Count(p.Text[:offset], "\n"))
}

// noteShared is for settings as they come from a file.
func (p *Profile) noteShared() {
	if p.Shared = !p.HasSecret() && !p.Exchanges(); p.Shared {
		p.Keychain, p.OwnClientID = AnyKeychain, p.ClientID == "" && p.TenantHost != ""
	}
}

// decode fills in p.Settings from p.Text, and returns the first problem with its offset.
func (p *Profile) decode() (spans map[string]span, offset int, problem *fault.Error) {
	spans = map[string]span{}
	keys := p.keys()
	var parser unstable.Parser
	document := []byte(p.Text)
	parser.Reset(document)
	for n := 0; n < mostEntries && parser.NextExpression(); n++ {
		node := parser.Expression()
		parts, start := keyParts(node)
		at := span{start, int(node.Raw.Offset + node.Raw.Length)}
		name := strings.Join(parts, ".")
		err := assign(keys, name, node)
		if _, twice := spans[name]; twice {
			err = fault.New(fault.Invalid, "%s is set twice", name)
		}
		if spans[name] = at; problem == nil && err != nil {
			offset, problem = at.start, err
		}
	}
	if problem == nil {
		offset, problem = syntaxProblem(&parser, document)
	}
	return spans, offset, problem
}

// keyParts returns the dotted parts of a key or of a table's name, and where it begins.
func keyParts(node *unstable.Node) (parts []string, offset int) {
	for it := node.Key(); it.Next(); {
		if parts = append(parts, string(it.Node().Data)); len(parts) == 1 {
			offset = int(it.Node().Raw.Offset)
		}
	}
	return parts, offset
}

// syntaxProblem is why the parser has stopped, and where. It is nil at the document's end.
func syntaxProblem(parser *unstable.Parser, document []byte) (int, *fault.Error) {
	syntax, ok := errors.AsType[*unstable.ParserError](parser.Error())
	if !ok {
		return 0, nil
	}
	offset := min(max(cap(document)-cap(syntax.Highlight), 0), len(document))
	return offset, syntaxError(syntax.Message, string(document), offset, new(Settings).keys())
}

func assign(keys []key, name string, node *unstable.Node) *fault.Error {
	if node.Kind != unstable.KeyValue {
		return fault.New(fault.Invalid, "a profile has no [sections]").WithHint("remove that line; each profile is a file of its own, and a team's file is for: c1cred import file")
	}
	if i := slices.IndexFunc(keys, func(k key) bool { return k.name == name }); i >= 0 {
		if err := keys[i].value.decode(node.Value()); err != nil {
			return fault.New(fault.Invalid, "%s %w", name, err)
		}
		return checkBackslashes(name, string(node.Value().Data))
	}
	switch name {
	case "version":
		if string(node.Value().Data) == "1" {
			return nil
		}
		return fault.New(fault.Invalid, "this c1cred reads profiles of version 1 only").WithHint("upgrade c1cred")
	case "secret", "client_secret", "client-secret":
		return secretInProfile(name)
	}
	return unknownKey(name)
}

// checkBackslashes refuses a Windows path in double quotes, where \t and \n have become a tab and a line break.
func checkBackslashes(name, value string) *fault.Error {
	program, _, _ := strings.Cut(strings.TrimLeft(value, `"`), " ")
	isPath := strings.HasSuffix(name, "_file") || name == "public_key" || name == "ssh_agent_socket"
	if strings.HasSuffix(name, "_command") && len(program) > 2 && program[1] == ':' {
		value, isPath = program, true
	}
	if isPath && strings.ContainsFunc(text.Trim(value), unicode.IsControl) {
		return fault.New(fault.Invalid, "%s has a tab or line break in its path, because a backslash is an escape in double quotes", name).
			WithHint(`put a Windows path in single quotes, as in %s = 'C:\temp\new'`, name)
	}
	return nil
}

func unknownKey(name string) *fault.Error {
	unknown := fault.New(fault.Invalid, "unknown key %q", text.Excerpt(name))
	if closest := text.Closest(name, Keys()); closest != "" {
		return unknown.WithHint("did you mean %s?", closest)
	}
	return unknown.WithHint("each key is a flag in: c1cred help add")
}

func secretInProfile(name string) *fault.Error {
	return fault.New(fault.Invalid, "%s holds a secret, and a profile is a plain file", name).
		WithHint("give the secret to c1cred add at its prompt or on stdin")
}

// syntaxError never quotes the line, in case it holds a secret.
func syntaxError(message, document string, offset int, keys []key) *fault.Error {
	line := document[lineStart(document, offset):lineEnd(document, offset)]
	err := fault.New(fault.Invalid, "not valid TOML: %s", message)
	name, _, _ := strings.Cut(line, "=")
	known := slices.IndexFunc(keys, func(k key) bool { return k.name == strings.TrimSpace(name) })
	switch hazard := text.Hazard(line); {
	case hazard != "":
		return fault.New(fault.Invalid, "not valid TOML: the line has %s", hazard).WithHint("retype it in a plain-text editor, and save as UTF-8")
	case strings.Contains(line, `\`):
		return err.WithHint("put a Windows path in single quotes")
	case known >= 0:
		return err.WithHint("%s %s", keys[known].name, wrongForm(keys[known].value))
	}
	return err.WithHint(`write each setting on one line, as key = "value"`)
}

func lineStart(s string, offset int) int { return strings.LastIndexByte(s[:offset], '\n') + 1 }

// lineEnd is the offset after the line's break.
func lineEnd(s string, offset int) int {
	if i := strings.IndexByte(s[offset:], '\n'); i >= 0 {
		return offset + i + 1
	}
	return len(s)
}
