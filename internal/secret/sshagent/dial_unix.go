//go:build unix

package sshagent

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
)

// Usual is the agent's socket, given the value of SSH_AUTH_SOCK.
func Usual(variable string) string { return variable }

func dial(ctx context.Context, socket string) (io.ReadWriteCloser, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	return conn, cmp.Or(errors.Unwrap(err), err) // without the path, which the caller names
}
