//go:build unix

package files

import (
	"os"
	"syscall"
)

// openToRead does not block, as opening a named pipe would until it has a writer.
func openToRead(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}

// retryWhileBusy need not wait: an open file can be renamed and removed.
func retryWhileBusy(operation func() error) error { return operation() }
