package files

import (
	"errors"
	"math/rand/v2"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

// busyTimeout is long enough for a reader or a virus scanner to close a small file.
const busyTimeout = 2 * time.Second

// retryWhileBusy repeats an operation while another process has the file open.
// Windows reports that as it does a lack of rights, so both are waited out.
func retryWhileBusy(operation func() error) error {
	end := time.Now().Add(busyTimeout)
	for pause := time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		err := operation()
		busy := errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED)
		if !busy || time.Now().After(end) {
			return err
		}
		time.Sleep(pause + rand.N(pause))
	}
}

// openToRead differs from os.Open in letting others delete the file meanwhile.
func openToRead(path string) (*os.File, error) {
	const (
		share     = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
		folderToo = windows.FILE_FLAG_BACKUP_SEMANTICS
	)
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	var handle windows.Handle
	err = retryWhileBusy(func() (err error) {
		handle, err = windows.CreateFile(name, windows.GENERIC_READ, share, nil, windows.OPEN_EXISTING, folderToo, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(handle), path), nil
}
