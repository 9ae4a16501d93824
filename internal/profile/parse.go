package profile

import (
	"errors"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// maxEntries bounds the work on a huge file. There are far fewer keys, so such a file has had an error by then.
const maxEntries = 1000

// span is where a "key = value" stands in a profile's text.
type span struct{ start, end int }

// mistake is a problem in a document, and its offset there.
type mistake struct {
	offset int
	err    *fault.Error
}

// in returns the error with the file's name and the line.
func (m *mistake) in(path, document string) error {
	line := 1 + strings.Count(document[:m.offset], "\n")
	return fault.Prefix(m.err, "%s:%d", path, line)
}

// Parse reads a profile file's content. Beside an error it returns all that it
// could read, so that a broken profile is still recognised by its URLs.
func Parse(name, path string, data []byte) (*Profile, error) {
	p := &Profile{Name: name, Path: path, Text: text.Decode(data)}
	spans, problem := p.decode(p.Text)
	p.noteShared()
	culprit, invalid := p.check()
	if problem != nil {
		return p, problem.in(path, p.Text)
	}
	if invalid == nil {
		return p, nil
	}
	if at, ok := spans[culprit]; ok {
		return p, (&mistake{at.start, invalid}).in(path, p.Text)
	}
	return p, fault.Prefix(invalid, "%s", path)
}

// noteShared is for settings as they come from a file.
func (p *Profile) noteShared() {
	p.Shared = !p.hasSecret() && !p.hasSubject()
	if p.Shared {
		p.Keychain = AnyKeychain
		p.OwnClientID = p.ClientID == "" && p.TenantHost != ""
	}
}

// decode fills in s from a document. It returns where each key stands, and the first problem or nil.
func (s *Settings) decode(document string) (spans map[string]span, problem *mistake) {
	spans = map[string]span{}
	var parser unstable.Parser
	data := []byte(document)
	parser.Reset(data)
	for n := 0; n < maxEntries && parser.NextExpression(); n++ {
		node := parser.Expression()
		parts, start := keyParts(node)
		name := strings.Join(parts, ".")
		err := s.assign(name, node)
		if _, twice := spans[name]; twice {
			err = setTwice(name)
		}
		spans[name] = span{start, int(node.Raw.Offset + node.Raw.Length)}
		if problem == nil && err != nil {
			problem = &mistake{start, err}
		}
	}
	if problem == nil {
		problem = syntaxProblem(&parser, data)
	}
	return spans, problem
}

func setTwice(name string) *fault.Error { return fault.New(fault.Invalid, "%s is set twice", name) }

// keyParts returns the dotted parts of a key or of a table's name, and where it begins.
func keyParts(node *unstable.Node) (parts []string, offset int) {
	for it := node.Key(); it.Next(); {
		if parts == nil {
			offset = int(it.Node().Raw.Offset)
		}
		parts = append(parts, string(it.Node().Data))
	}
	return parts, offset
}

// syntaxProblem is why the parser has stopped. It is nil at the document's end.
func syntaxProblem(parser *unstable.Parser, document []byte) *mistake {
	syntax, ok := errors.AsType[*unstable.ParserError](parser.Error())
	if !ok {
		return nil
	}
	offset := min(max(cap(document)-cap(syntax.Highlight), 0), len(document))
	return &mistake{offset, syntaxError(syntax.Message, string(document), offset)}
}

func (s *Settings) assign(name string, node *unstable.Node) *fault.Error {
	if node.Kind != unstable.KeyValue {
		return fault.New(fault.Invalid, "a profile has no [sections]").
			WithHint("remove that line; each profile is a file of its own, and a team's file is for: c1cred import file")
	}
	if key := keyNamed(name); key != nil {
		if err := key.value(s).decode(node.Value()); err != nil {
			return fault.New(fault.Invalid, "%s %w", name, err)
		}
		return checkBackslashes(key, key.text(s))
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
func checkBackslashes(key *Key, value string) *fault.Error {
	program, _, _ := strings.Cut(strings.TrimLeft(value, `"`), " ")
	hasDriveLetter := len(program) > 2 && program[1] == ':'
	var path string
	if key.IsPath {
		path = value
	} else if key.IsCommand && hasDriveLetter {
		path = program
	}
	if !strings.ContainsFunc(text.Trim(path), unicode.IsControl) {
		return nil
	}
	return fault.New(fault.Invalid, "%s has a tab or line break in its path, because a backslash is an escape in double quotes", key.Name).
		WithHint(`put a Windows path in single quotes, as in %s = 'C:\temp\new'`, key.Name)
}

func unknownKey(name string) *fault.Error {
	unknown := fault.New(fault.Invalid, "unknown key %q", text.Excerpt(name))
	if closest := text.Closest(name, KeyNames()); closest != "" {
		return unknown.WithHint("did you mean %s?", closest)
	}
	return unknown.WithHint("each key is a flag in: c1cred help add")
}

func secretInProfile(name string) *fault.Error {
	return fault.New(fault.Invalid, "%s holds a secret, and a profile is a plain file", name).
		WithHint("give the secret to c1cred add at its prompt or on stdin")
}

// syntaxError never quotes the line, in case it holds a secret.
func syntaxError(message, document string, offset int) *fault.Error {
	line := document[lineStart(document, offset):lineEnd(document, offset)]
	err := fault.New(fault.Invalid, "not valid TOML: %s", message)
	name, _, _ := strings.Cut(line, "=")
	known := keyNamed(strings.TrimSpace(name))
	switch hazard := text.PasteArtifact(line); {
	case hazard != "":
		return fault.New(fault.Invalid, "not valid TOML: the line has %s", hazard).WithHint("retype it in a plain-text editor, and save as UTF-8")
	case strings.Contains(line, `\`):
		return err.WithHint("put a Windows path in single quotes")
	case known != nil:
		return err.WithHint("%s %s", known.Name, wrongForm(known.value(new(Settings))))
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
