package protocol

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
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
	cmd := exec.CommandContext(ctx, cmp.Or(c.Path, "c1cred"), operation)
	cmd.Env, cmd.Stdin, cmd.Stderr, cmd.WaitDelay = c.Env, bytes.NewReader(input), c.Stderr, time.Second
	output, runErr := cmd.Output()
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
