package files

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// Read returns the content of a regular file of at most [text.Limit] bytes.
func Read(path string) ([]byte, error) {
	data, err := read(path)
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: Reason(err)}
	}
	return data, nil
}

func read(path string) ([]byte, error) {
	file, err := openToRead(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && !info.Mode().IsRegular() {
		return nil, ErrNotRegular
	}
	return text.ReadAll(file)
}

// ErrTooLarge reports a file beyond the limit that was given to [ReadUpTo].
var ErrTooLarge = errors.New("too large")

// ReadUpTo is [Read] for a file that may be large.
func ReadUpTo(path string, limit int) (string, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", ErrNotRegular
	case info.Size() > int64(limit):
		return "", ErrTooLarge
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	var data strings.Builder
	data.Grow(int(info.Size()))
	_, err = io.Copy(&data, io.LimitReader(file, int64(limit)))
	return data.String(), err
}

// Exists reports whether there is anything at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Same reports whether two paths lead to one file.
func Same(a, b string) bool {
	first, err := os.Stat(a)
	second, err2 := os.Stat(b)
	return err == nil && err2 == nil && os.SameFile(first, second)
}
