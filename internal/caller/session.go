package caller

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// Process is all that a run knows of the outside.
type Process struct {
	// Args begins with the program's name.
	Args, Env      []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Release is the version that a release build sets.
	Release string
}

// Session is one run of a command: its streams, its surroundings and the helper.
type Session struct {
	Process
	Host *host.Host
	// Helper is the public face of Engine.
	Helper *helper.Helper
	Engine *engine.Engine

	config helper.Config
}

// NewSession returns a session that may prompt, and warns on stderr.
func NewSession(p Process) *Session {
	s := &Session{Process: p}
	s.config = helper.Config{Env: p.Env, Interactive: true, Dialogs: true, Warn: func(message string) { s.Say("warning: %s", message) }}
	s.configure()
	if s.Host.Enabled("C1CRED_DEBUG") {
		s.Debug()
	}
	return s
}

func (s *Session) configure() {
	namedEmpty := s.Host != nil && s.Host.NamedEmpty.Load()
	s.Helper = helper.New(s.config)
	s.Engine = (*engine.Engine)(s.Helper)
	s.Host = s.Engine.Host()
	s.Host.Release = s.Release
	s.Host.NamedEmpty.Store(namedEmpty)
	s.Host.Guard.CatchSignals(func(message string) { s.Say("%s", message) })
}

// Debug makes the rest of the run explain its decisions on stderr.
func (s *Session) Debug() {
	s.config.Debug = func(message string) { s.Say("debug: %s", message) }
	s.configure()
}

// Unattended rules out prompts on the terminal for the rest of the run. The
// keychain may still show its own dialog.
func (s *Session) Unattended() {
	s.config.Interactive = false
	s.configure()
}

// Say writes one line to stderr, after "c1cred:", since another program may be
// showing it. It removes control characters and whatever looks like a secret.
func (s *Session) Say(format string, args ...any) {
	fmt.Fprintln(s.Stderr, "c1cred:", text.Scrub(fmt.Sprintf(format, args...)))
}

// Tell writes a status line to stderr as [Session.Say] does, without the "c1cred:" prefix.
func (s *Session) Tell(format string, args ...any) {
	fmt.Fprintln(s.Stderr, text.Scrub(fmt.Sprintf(format, args...)))
}

// Report writes a failure and its hint to stderr.
func (s *Session) Report(e *fault.Error) {
	s.Say("%s", e.Message)
	if e.Hint != "" {
		s.Say("hint: %s", e.Hint)
	}
}

// Print writes to stdout.
func (s *Session) Print(reply string) error {
	_, err := io.WriteString(s.Stdout, reply)
	return err
}

// PrintJSON writes value to the session's stdout as one line.
func PrintJSON[T any](s *Session, value T) error { return printJSON(s, value, "") }

// PrintIndented is [PrintJSON] for people.
func PrintIndented[T any](s *Session, value T) error { return printJSON(s, value, "  ") }

func printJSON[T any](s *Session, value T, indent string) error {
	encoded, err := encodeJSON(value, indent)
	if err != nil {
		return err
	}
	return s.Print(encoded + "\n")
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

// Version is this binary's version, for people to read.
func (s *Session) Version() string {
	version, cgo := s.Host.Version(), false
	if info, ok := debug.ReadBuildInfo(); ok {
		cgo = slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
	}
	if runtime.GOOS == "darwin" && !cgo {
		return version + ` (built without cgo: it has the store "security", but not "keychain")`
	}
	return version
}

// Early is the expiry to tell a caller that uses a token to its last moment. The
// margin is inside our own for renewal, so that its next call gets a new token.
func (s *Session) Early(expires time.Time) time.Time {
	margin := min(30*time.Second, expires.Sub(s.Host.Now())/2)
	return expires.Add(-margin).Truncate(time.Second)
}
