//go:build unix

package terminal

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
)

// seat returns a terminal whose user waits for a prompt's colon, and then types with pauses.
func seat(t *testing.T, bursts ...string) *Terminal {
	t.Helper()
	keyboard, device, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = keyboard.Close()
		_ = device.Close()
	})
	go func() {
		_, _ = bufio.NewReader(keyboard).ReadString(':')
		go func() { _, _ = io.Copy(io.Discard, keyboard) }()
		for _, burst := range bursts {
			_, _ = keyboard.WriteString(burst)
			time.Sleep(3 * pasteGap)
		}
	}()
	return &Terminal{In: device, Out: device}
}

func TestSecretTakesAPasteThatArrivesInBursts(t *testing.T) {
	t.Parallel()
	for want, bursts := range map[string][]string{
		"-----BEGIN KEY-----\nAAAA\n-----END KEY-----": {"-----BEGIN KEY-----\r\n", "AAAA\r\n", "-----END KEY-----"},
		"{\n\"d\": \"AAAA\"\n}\n":                      {"{\r", "\"d\": \"AAAA\"\r", "}\r"},
		"{password\n":                                  {"{password\r"},
	} {
		if got, err := seat(t, bursts...).Secret("Secret:"); got != want || err != nil {
			t.Errorf("got %q, want %q: %v", got, want, err)
		}
	}
}

func TestAKeyAtTheWrongPromptIsNotLeftForTheShell(t *testing.T) {
	t.Parallel()
	key := "-----BEGIN KEY-----\r" + strings.Repeat("AAAA\r", 20) + "-----END KEY-----\r"
	for _, ask := range []func(*Terminal, string) (string, error){(*Terminal).Line, (*Terminal).Passphrase} {
		terminal := seat(t, key)
		if _, err := ask(terminal, "Name:"); err != nil || terminal.pending(pasteGap) {
			t.Errorf("keys are left over, or: %v", err)
		}
	}
}

func TestVisiblePrompts(t *testing.T) {
	t.Parallel()
	if line, err := seat(t, " wprk\x7f\x7f\x7fork \r").Line("Name:"); line != "work" || err != nil {
		t.Errorf("%q: %v", line, err)
	}
	for keys, want := range map[string]bool{"y\r": true, "maybe\rYes\r": true, "\r": false, "no\r": false} {
		if got, err := seat(t, keys).Confirm("Sure:"); got != want || err != nil {
			t.Errorf("%q means %t: %v", keys, got, err)
		}
	}
	if yes, err := seat(t, "\x04").Confirm("Sure:"); yes || !errors.Is(err, ErrInterrupted) {
		t.Errorf("Ctrl-D means %t: %v", yes, err)
	}
}
