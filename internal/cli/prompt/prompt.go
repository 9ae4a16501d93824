// Package prompt has the questions that several commands ask at a terminal.
package prompt

import (
	"fmt"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// Tries is how often a question is asked.
const Tries = 3

// Interactive returns the terminal if a person is typing this command, and nil in a script.
func Interactive(con *console.Console) *terminal.Terminal {
	if !terminal.Is(con.Stdin) {
		return nil
	}
	return con.Host.Terminal()
}

// Ask repeats a question, a few times, until check accepts the answer.
func Ask(tty *terminal.Terminal, prompt string, check func(answer string) error) (string, error) {
	for tries := 1; ; tries++ {
		answer, err := tty.Line(prompt)
		if err != nil {
			return "", err
		}
		if secret.HoldsKey(answer) {
			return "", fault.New(fault.Invalid, "that is the secret, and it was shown on the screen").
				WithHint("clear the screen and start again; the secret is asked for last, and hidden")
		}
		if err = check(answer); err == nil || tries == Tries {
			return answer, err
		}
		fmt.Fprintln(tty.Out, text.Scrub(err.Error()))
	}
}

// ClientSecret reads a secret from stdin, or else at a hidden prompt.
func ClientSecret(con *console.Console) ([]byte, error) {
	if !terminal.Is(con.Stdin) {
		data, err := text.ReadAll(con.Stdin)
		if err != nil {
			return nil, fault.New(fault.Invalid, "the secret is %w", err)
		}
		return data, nil
	}
	if tty := con.Host.Terminal(); tty != nil {
		typed, err := tty.Secret("Client secret (hidden): ")
		return []byte(typed), err
	}
	return nil, fault.New(fault.Invalid, "no client secret was given").WithHint("pipe it in, or allow the prompt")
}

// ConfirmProfile asks before a command changes something as a profile that the user may not have meant:
// one of several, where the name was empty. action is completed by the profile.
func ConfirmProfile(con *console.Console, p *profile.Profile, action string) error {
	if !p.ForEmptyName || len(profile.Names(con.Host)) < 2 {
		return nil
	}
	tty := Interactive(con)
	if tty == nil {
		return nil
	}
	yes, err := tty.Confirm(fmt.Sprintf("No profile was named. %s %s?", action, p.Label()))
	if err == nil && !yes {
		con.PrintErrf("Nothing was done.")
		return fault.ExitFor(fault.Internal)
	}
	return err
}
