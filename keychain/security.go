package keychain

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/text"
)

// securityProgram gets the secrets, so neither PATH nor any other variable may
// choose it. Tests replace it at link time.
var securityProgram = "/usr/bin/security"

const (
	// securityService differs from the library's, whose items would raise a dialog.
	securityService = service + "-security"

	// security -i reads into 4,096 bytes, and runs what does not fit as another
	// command. The longest line that it takes whole has 4,095, with its newline.
	maxCommandLength = 4095

	// maxListingSize bounds the attributes of all the user's items, some 700 bytes each.
	maxListingSize = 64 << 20

	// The exit status is the low byte of the framework's result code.
	exitNotFound  = -25300 & 0xff
	exitDuplicate = -25299 & 0xff
)

func (s Store) viaSecurity(ctx context.Context, req request) (reply, error) {
	if _, err := os.Stat(securityProgram); err != nil {
		return reply{}, fmt.Errorf("%w: there is no %s, which is part of macOS", ErrUnavailable, securityProgram)
	}
	r := securityRing{ctx: ctx, store: s}
	r.checkReach = sync.OnceValue(r.reach)
	if req.Op == opProbe {
		return reply{}, r.checkReach()
	}
	out, err := req.apply(confirmingRing{splitRing{r}})
	if err != nil && ctx.Err() != nil {
		err = req.unanswered(tooSlow())
	}
	return out, err
}

// securityRing keeps generic passwords in the default keychain, for the length
// of one request. They are in base64, because security takes only text, and
// prints anything else in hex without saying so.
type securityRing struct {
	ctx   context.Context
	store Store
	// checkReach is [securityRing.reach], asked once.
	checkReach func() error
}

// reach fails unless new items would go to the user's keychain, and searches would find them there.
// Otherwise, as under cron or a LaunchDaemon, security says of every item that it is not found. And
// without a default keychain, adding an item makes macOS offer to reset the login keychain.
func (r securityRing) reach() error {
	const systemKeychains = "/Library/Keychains/"
	usual, err := r.keychains("default-keychain")
	if err != nil || len(usual) == 0 || !files.Exists(usual[0]) {
		return cmp.Or(r.ctx.Err(), fmt.Errorf("%w: this user has no default keychain here", ErrUnavailable))
	}
	searched, err := r.keychains("list-keychains")
	login := filepath.Join(lookupEnv(r.store.environment(), "HOME"), "Library/Keychains/login.keychain-db")
	lacksLogin := strings.HasPrefix(usual[0], systemKeychains) && files.Exists(login)
	if err == nil && (lacksLogin || !slices.Contains(searched, usual[0])) {
		return fmt.Errorf("%w: your keychain is not in the search list here, as under cron or a LaunchDaemon", ErrUnavailable)
	}
	return err
}

// keychains runs a command that prints paths, each in quotes on a line.
func (r securityRing) keychains(command string) (paths []string, err error) {
	listing, err := r.run("", text.Limit, command)
	for line := range strings.Lines(listing) {
		if quoted, ok := strings.CutPrefix(strings.TrimSpace(line), `"`); ok {
			paths = append(paths, strings.TrimSuffix(quoted, `"`))
		}
	}
	return paths, err
}

func (r securityRing) run(input string, limit int, args ...string) (string, error) {
	cmd := exec.CommandContext(r.ctx, securityProgram, args...)
	cmd.Env = r.store.Env
	cmd.Stdin = strings.NewReader(input)
	stdout, stderr, err := child.Output(cmd, r.store.Attended, limit)
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return string(stdout), err
	}
	switch exit.ExitCode() {
	case exitNotFound:
		return "", ErrNotFound
	case exitDuplicate: // after an update is refused, it tries to add
		return "", fmt.Errorf("%w: the item is there, but access to it was not granted", ErrLocked)
	}
	for _, status := range osStatuses() {
		if exit.ExitCode() == int(status.code&0xff) {
			return "", status.err()
		}
	}
	return "", fmt.Errorf("%s: %w: %s", securityProgram, err, text.Excerpt(string(stderr), lastWord(input)))
}

// lastWord is the password of a command that has one.
func lastWord(command string) string {
	return strings.TrimSpace(command[strings.LastIndex(command, " ")+1:])
}

func (r securityRing) get(name string) ([]byte, error) {
	encoded, err := r.run("", text.Limit, "find-generic-password", "-s", securityService, "-a", name, "-w")
	if errors.Is(err, ErrNotFound) {
		return nil, cmp.Or(r.checkReach(), err)
	}
	if err != nil {
		return nil, err
	}
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || (len(data) > 0 && data[0] != lastPart && data[0] != morePart) {
		return nil, ErrCorrupt
	}
	return data, nil
}

// set sends its command on stdin, where other users cannot see it. Neither a
// name nor base64 has a character that needs quoting.
func (r securityRing) set(name string, data []byte) error {
	command := fmt.Sprintf("add-generic-password -U -s %s -a %s -w %s\n", securityService, name, base64.StdEncoding.EncodeToString(data))
	if len(command) > maxCommandLength {
		return errors.New("the item's name is too long")
	}
	if err := r.checkReach(); err != nil {
		return err
	}
	_, err := r.run(command, text.Limit, "-i")
	return err
}

func (r securityRing) delete(name string) error {
	_, err := r.run("", text.Limit, "delete-generic-password", "-s", securityService, "-a", name)
	if errors.Is(err, ErrNotFound) {
		return r.checkReach()
	}
	return err
}

// names reads the attributes of all items, which takes no password. Each item
// begins with its keychain, and has its account before its service.
func (r securityRing) names() ([]string, error) {
	if err := r.checkReach(); err != nil {
		return nil, err
	}
	listing, err := r.run("", maxListingSize, "dump-keychain")
	var names []string
	var account string
	for line := range strings.Lines(listing) {
		line = strings.TrimSpace(line)
		if quoted, ok := strings.CutPrefix(line, `"acct"<blob>="`); ok {
			account = strings.TrimSuffix(quoted, `"`)
		} else if strings.HasPrefix(line, "keychain: ") {
			account = ""
		} else if line == `"svce"<blob>="`+securityService+`"` && account != "" {
			names = append(names, account)
		}
	}
	return names, err
}
