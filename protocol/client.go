package protocol

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"syscall"
	"time"
)

// Client runs the c1cred binary once per request. The zero value is ready to
// use. A failure that c1cred reports is an [*Error].
type Client struct {
	// Path is the binary. Empty means c1cred, looked up in PATH.
	Path string
	// Env is its environment. Nil means this process's.
	Env []string
	// Stderr receives its warnings. Nil discards them.
	Stderr io.Writer
}

// Get returns a token.
func (c Client) Get(ctx context.Context, req GetRequest) (GetReply, error) {
	return call[GetReply](ctx, c, "get", req)
}

// Store creates a profile.
func (c Client) Store(ctx context.Context, req StoreRequest) error {
	_, err := call[Status](ctx, c, "store", req)
	return err
}

// Erase drops a cached token.
func (c Client) Erase(ctx context.Context, req EraseRequest) error {
	_, err := call[Status](ctx, c, "erase", req)
	return err
}

func call[Reply, Request any](ctx context.Context, c Client, operation string, req Request) (reply Reply, err error) {
	input, err := json.Marshal(req)
	if err != nil {
		return reply, err
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), cmp.Or(c.Path, "c1cred"), operation)
	cmd.Env = c.Env
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = c.Stderr
	cmd.WaitDelay = time.Second
	output, runErr := run(ctx, cmd)
	var status Status
	switch err := json.Unmarshal(output, &status); {
	case status.Error != nil:
		return reply, status.Error
	case runErr != nil:
		return reply, fmt.Errorf("c1cred %s: %w", operation, cmp.Or(ctx.Err(), runErr))
	case err != nil || status.Version != Version:
		return reply, fmt.Errorf("c1cred %s: the output is not a version %d reply", operation, Version)
	}
	err = json.Unmarshal(output, &reply)
	return reply, err
}

// run returns what cmd prints. When ctx ends, it asks c1cred to stop and waits a
// second for that. It never kills it, since it may be storing a person's session.
func run(ctx context.Context, cmd *exec.Cmd) ([]byte, error) {
	var output bytes.Buffer
	cmd.Stdout = &output
	if err := ctx.Err(); err != nil {
		return nil, err
	} else if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err := <-ended:
		return output.Bytes(), err
	case <-ctx.Done():
	}
	_ = cmd.Process.Signal(syscall.SIGTERM) // Windows has none, and there the profile's timeout ends it
	select {
	case <-ended: //nolint:errcheck // the context's error says why
	case <-time.After(time.Second):
	}
	return nil, ctx.Err()
}
