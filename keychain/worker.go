package keychain

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/text"
)

const worker = "--c1cred-keychain-worker"

func init() {
	if len(os.Args) == 2 && os.Args[1] == worker {
		os.Exit(serve())
	}
}

// serve is all that the worker does: one request on stdin, one reply on stdout.
func serve() int {
	var req request
	if json.NewDecoder(os.Stdin).Decode(&req) != nil {
		return 2
	}
	if req.Op == opSet { // Ctrl-C reaches the whole process group, and this may be the only copy
		signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	}
	// In case the parent is killed before it can kill us.
	time.AfterFunc(attendedWait+time.Second, func() { os.Exit(1) })
	var out reply
	r, err := openInWorker(req)
	if err == nil {
		fmt.Println() // tells a parent that has to kill us that the store may have changed
		out, err = req.apply(r)
	}
	if err != nil {
		out = failed(err)
	}
	if json.NewEncoder(os.Stdout).Encode(out) != nil {
		return 1
	}
	return 0
}

// openInWorker opens a backend that is called from the worker.
func openInWorker(req request) (r ring, err error) {
	switch req.Backend {
	case Pass:
		r, err = openPass(req.Attended)
	case MacOS:
		r, err = openMacOS()
	default:
		err = fmt.Errorf("%w: there is no such kind of keychain", ErrUnavailable)
	}
	return confirmingRing{r}, err
}

func (s Store) inWorker(ctx context.Context, req request) (reply, error) {
	self, err := os.Executable()
	if err != nil {
		return reply{}, err
	}
	input, err := json.Marshal(req)
	if err != nil {
		return reply{}, err
	}
	cmd := exec.CommandContext(ctx, self, worker)
	cmd.Env = s.environment()
	cmd.Stdin = bytes.NewReader(input)
	stdout, stderr, err := child.Output(cmd, s.Attended, 4*text.Limit)

	var out reply
	switch opened := len(stdout) > 0; {
	case err != nil && ctx.Err() != nil && !opened:
		return reply{}, tooSlow()
	case err != nil && ctx.Err() != nil:
		return reply{}, req.unanswered(tooSlow())
	case err != nil:
		return reply{}, req.unanswered(fmt.Errorf("the keychain call failed: %w: %s", err, text.Excerpt(string(stderr))))
	case json.Unmarshal(stdout, &out) != nil:
		return reply{}, req.unanswered(fmt.Errorf("the keychain call gave %d bytes that are no reply", len(stdout)))
	case out.Failure == "":
		return out, nil
	}
	err = workerError{out.Failure, out.Kind}
	if s.Backend == Pass && out.Kind == "" && len(stderr) > 0 {
		err = passError(out.Failure, string(stderr))
	}
	if out.Unconfirmed {
		err = unconfirmed{err}
	}
	return reply{}, err
}
