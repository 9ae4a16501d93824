// Package host gives the other packages the environment, the clock, the folders, the terminal
// and the log. They take a [Host] in place of using package os, so that tests can run in parallel.
package host

import (
	"context"
	"fmt"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/shutdown"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// Config mirrors helper.Config, which documents it.
type Config struct {
	Env         []string
	Now         func() time.Time
	Interactive bool
	Warn        func(message string)
	Debug       func(message string)
	Dialogs     bool
}

// Host is safe for concurrent use.
type Host struct {
	// Guard keeps the process alive through the steps that must not be cut off.
	Guard shutdown.Guard
	// Release is the version that a release build sets, or "".
	Release string
	// Command is the c1cred command that runs, or "" in a Go program.
	Command string
	// Event, if set, takes the lines of [Host.Eventf] in place of Config.Warn.
	Event func(message string)
	// NamedEmpty says that the user gave an empty name for a profile, and has not yet been told which one is used.
	NamedEmpty atomic.Bool
	// DialPlain, if set, makes the connections without TLS, as to a simulated network.
	DialPlain func(ctx context.Context, network, address string) (net.Conn, error)

	config   Config
	terminal func() *terminal.Terminal
	// readOnlyFlag says that the command was given --read-only.
	readOnlyFlag bool
	// promptsDisabled overrides config.Interactive.
	promptsDisabled atomic.Bool
}

// New fills in config's defaults. It touches nothing outside the process.
func New(config Config) *Host {
	if config.Env == nil {
		config.Env = os.Environ()
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	h := &Host{config: config}
	h.terminal = sync.OnceValue(func() *terminal.Terminal {
		if !config.Interactive || h.NoPrompt() {
			return nil
		}
		return terminal.Open()
	})
	return h
}

// Terminal returns the terminal to prompt on, or nil when nobody may be asked.
func (h *Host) Terminal() *terminal.Terminal {
	if h.promptsDisabled.Load() {
		return nil
	}
	return h.terminal()
}

// DisablePrompts rules out prompts on the terminal from now on. A keychain may still show its own dialog.
func (h *Host) DisablePrompts() { h.promptsDisabled.Store(true) }

// ReadOnlyVariable makes all access read-only.
const ReadOnlyVariable = "C1CRED_READ_ONLY"

// SetReadOnly takes a command's --read-only. Call it before the Host is shared between goroutines.
func (h *Host) SetReadOnly(flag bool) { h.readOnlyFlag = flag }

// WhyReadOnly names what makes all of this process's access read-only, or returns "".
func (h *Host) WhyReadOnly() string {
	switch {
	case h.readOnlyFlag:
		return "--read-only was given"
	case h.Enabled(ReadOnlyVariable):
		return ReadOnlyVariable + " is set"
	}
	return ""
}

// SetDebug says where [Host.Debugf] goes. Call it before the Host is shared between goroutines.
func (h *Host) SetDebug(debug func(message string)) { h.config.Debug = debug }

// PromptStep returns the context for a step that may prompt on the terminal, and the
// function to call when it is over. With a person there, the step does not count against the budget.
func (h *Host) PromptStep(ctx context.Context) (context.Context, context.CancelFunc) {
	if h.Terminal() == nil {
		return budget.Deadline(ctx)
	}
	return budget.Pause(ctx)
}

// NoPrompt reports whether the user has ruled out all prompts and dialogs.
func (h *Host) NoPrompt() bool { return h.Enabled("C1CRED_NO_PROMPT") }

// Dialogs reports whether a keychain may show its own dialog on the user's desktop.
func (h *Host) Dialogs() bool {
	allowed := h.config.Dialogs || h.config.Interactive
	return allowed && !h.NoPrompt() && h.onDesktop()
}

// onDesktop is false over ssh even with a forwarded display, because a store's
// dialog opens on the machine's own screen.
func (h *Host) onDesktop() bool { return !h.Remote() && h.hasScreen() }

// Remote reports a session over ssh.
func (h *Host) Remote() bool { return h.Getenv("SSH_CONNECTION") != "" || h.Getenv("SSH_TTY") != "" }

// CanAsk reports whether a person can be asked to unlock a keychain, at the
// terminal or in a dialog.
func (h *Host) CanAsk() bool { return h.Terminal() != nil || h.Dialogs() }

// Now is the wall clock. It has no monotonic reading, which would stand still
// while the machine sleeps.
func (h *Host) Now() time.Time { return h.config.Now().Round(0) }

// Getenv returns a variable's value, or "".
func (h *Host) Getenv(name string) string {
	value, _ := h.LookupEnv(name)
	return value
}

// LookupEnv tells an empty variable from one that is not set.
func (h *Host) LookupEnv(name string) (value string, set bool) {
	for _, entry := range slices.Backward(h.config.Env) {
		if sets(entry, name) {
			return entry[len(name)+1:], true
		}
	}
	return "", false
}

func sets(entry, name string) bool {
	if len(entry) <= len(name) || entry[len(name)] != '=' {
		return false
	}
	return entry[:len(name)] == name || (runtime.GOOS == "windows" && strings.EqualFold(entry[:len(name)], name))
}

// Enabled reports whether a variable is set to anything but a spelling of no.
func (h *Host) Enabled(name string) bool {
	switch strings.ToLower(h.Getenv(name)) {
	case "", "0", "false", "no", "off":
		return false
	}
	return true
}

// ChildEnv is the user's environment for a program that we start, without the
// long-lived secrets that we know of and the variables in drop.
func (h *Host) ChildEnv(drop ...string) []string {
	drop = append([]string{
		"C1CRED_PASSPHRASE", "C1CRED_KEY_PASSWORD", "CONDUCTORONE_CLIENT_SECRET", "CONE_CLIENT_SECRET", "C1I_CLIENT_SECRET",
	}, drop...)
	return slices.DeleteFunc(slices.Clone(h.config.Env), func(entry string) bool {
		return slices.ContainsFunc(drop, func(name string) bool { return sets(entry, name) })
	})
}

// Warnf reports a problem that did not stop the request.
func (h *Host) Warnf(format string, args ...any) { say(h.config.Warn, format, args...) }

// Tolerate reports something that the user gave, and that has no effect or not the one meant. It is a warning,
// so that scripts go on as they did, and under C1CRED_STRICT an error. Call it before anything is sent or stored.
func (h *Host) Tolerate(format string, args ...any) error {
	if h.Enabled("C1CRED_STRICT") {
		return fault.New(fault.Invalid, "C1CRED_STRICT makes this warning an error: "+format, args...)
	}
	h.Warnf(format, args...)
	return nil
}

// Eventf reports a change in the state of a program that runs for long.
func (h *Host) Eventf(format string, args ...any) {
	if h.Event == nil {
		h.Warnf(format, args...)
		return
	}
	say(h.Event, format, args...)
}

// WarnEnabled reports whether [Host.Warnf] goes anywhere.
func (h *Host) WarnEnabled() bool { return h.config.Warn != nil }

// Debugging reports whether [Host.Debugf] goes anywhere.
func (h *Host) Debugging() bool { return h.config.Debug != nil }

// Debugf explains a decision.
func (h *Host) Debugf(format string, args ...any) { say(h.config.Debug, format, args...) }

func say(to func(string), format string, args ...any) {
	if to != nil {
		to(text.Scrub(fmt.Sprintf(format, args...)))
	}
}
