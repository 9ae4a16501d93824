//go:build unix

package files

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"
)

// Skim calls visit for each name in a folder that wanted accepts, with the file's
// content in a buffer that visit may change but not keep. The content is nil if
// the file is not small or cannot be read. It takes three system calls a file.
func Skim(dir string, wanted func(name string) bool, visit func(name string, content []byte)) error {
	folder, err := retryOnEINTR(func() (int, error) { return unix.Open(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0) })
	if err != nil {
		return &fs.PathError{Op: "open", Path: dir, Err: err}
	}
	defer unix.Close(folder)
	buffer := make([]byte, 4096)
	var names []string
	for {
		n, err := retryOnEINTR(func() (int, error) { return unix.ReadDirent(folder, buffer) })
		if err != nil {
			return &fs.PathError{Op: "read", Path: dir, Err: err}
		}
		if n == 0 {
			return nil
		}
		_, _, names = unix.ParseDirent(buffer[:n], -1, names[:0])
		for _, name := range names {
			if wanted(name) {
				visit(name, head(folder, name, buffer))
			}
		}
	}
}

func head(folder int, name string, buffer []byte) []byte {
	fd, err := unix.Openat(folder, name, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(fd)
	// Unlike read, pread takes nothing from a pipe or terminal that a link leads to.
	if n, err := unix.Pread(fd, buffer, 0); err == nil && n < len(buffer) {
		return buffer[:n]
	}
	return nil
}

func retryOnEINTR(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, unix.EINTR) {
			return n, err
		}
	}
}
