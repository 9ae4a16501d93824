package sshagent

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/windows"

	"github.com/c1cred/c1cred/internal/sys/retry"
)

// Usual is the agent's pipe, given the value of SSH_AUTH_SOCK. Git Bash puts a socket there that only it can use.
func Usual(variable string) string {
	if strings.HasPrefix(filepath.ToSlash(variable), "//./pipe/") {
		return variable
	}
	return `\\.\pipe\openssh-ssh-agent`
}

func dial(ctx context.Context, pipe string) (io.ReadWriteCloser, error) {
	if Usual(pipe) != pipe { // or a request would be written into a file
		return nil, errors.New("it is not a named pipe")
	}
	name, err := windows.UTF16PtrFromString(filepath.FromSlash(pipe))
	if err != nil {
		return nil, err
	}
	// Overlapped, so that Close ends a read. The server may learn who we are, but not act as us.
	const flags = windows.FILE_FLAG_OVERLAPPED | windows.SECURITY_SQOS_PRESENT | windows.SECURITY_IDENTIFICATION
	for {
		handle, err := windows.CreateFile(name, windows.GENERIC_READ|windows.GENERIC_WRITE, 0, nil, windows.OPEN_EXISTING, flags, 0)
		if err == nil {
			return os.NewFile(uintptr(handle), pipe), nil
		}
		if !errors.Is(err, windows.ERROR_PIPE_BUSY) || retry.Sleep(ctx, 10*time.Millisecond) != nil {
			return nil, err
		}
	}
}
