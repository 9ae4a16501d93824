package signin

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Browse opens a web page in the user's browser, which outlives us.
func Browse(ctx context.Context, h *host.Host, address string) error {
	opener := browserOf(h)
	if len(opener) == 0 {
		return errors.New("there is no display")
	}
	if at := slices.IndexFunc(opener, func(word string) bool { return strings.Contains(word, "%s") }); at > 0 {
		opener[at] = strings.Replace(opener[at], "%s", address, 1)
	} else {
		opener = append(opener, address)
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), opener[0], opener[1:]...)
	cmd.Env = h.ChildEnv()
	if err := cmd.Start(); err != nil {
		return err
	}
	// An opener that finds no browser says so at once. One that is the browser runs on.
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err := <-ended:
		return fault.Prefix(err, "%s", opener[0])
	case <-time.After(500 * time.Millisecond):
		return nil
	}
}

// namedBrowser reads BROWSER as other tools do: a program, a command line with
// quotes and perhaps %s, or a list of those, of which the first that exists counts.
func namedBrowser(named string) (words []string) {
	if _, err := exec.LookPath(named); err == nil {
		return []string{named}
	}
	for _, line := range append([]string{named}, filepath.SplitList(named)...) {
		words = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`).FindAllString(line, -1)
		for i := range words {
			words[i] = strings.Trim(words[i], `"'`)
		}
		if len(words) == 0 {
			continue
		}
		if _, err := exec.LookPath(words[0]); err == nil {
			break
		}
	}
	return words
}

// browserOf returns the command that opens an address, or nil where no window can be shown.
func browserOf(h *host.Host) []string {
	switch {
	case h.Getenv("BROWSER") != "":
		return namedBrowser(h.Getenv("BROWSER"))
	case runtime.GOOS == "darwin":
		return []string{"open"}
	case runtime.GOOS == "windows":
		return []string{"rundll32", "url.dll,FileProtocolHandler"}
	case h.Getenv("WSL_DISTRO_NAME") != "":
		return []string{"rundll32.exe", "url.dll,FileProtocolHandler"}
	case h.Getenv("DISPLAY") != "" || h.Getenv("WAYLAND_DISPLAY") != "":
		return []string{"xdg-open"}
	}
	return nil
}
