package keyctl

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

const (
	keyType = "user"
	// maxLength is the kernel's limit for a key of that type.
	maxLength = 32767

	// By default only a process whose session keyring leads to the key may read
	// it, which leaves out services and sessions that began without pam_keyinit.
	possessorAll       = 0x3f000000
	userViewReadSearch = 0x000b0000
)

// Check returns [ErrUnavailable] if this process cannot use the keyring.
func Check() error {
	_, err := unix.KeyctlGetKeyringID(unix.KEY_SPEC_USER_KEYRING, true)
	return explain(err)
}

func explain(err error) error {
	switch {
	case errors.Is(err, unix.ENOSYS), errors.Is(err, unix.EPERM), errors.Is(err, unix.EACCES):
		return fmt.Errorf("%w: %w (containers and WSL 1 usually refuse it)", ErrUnavailable, err)
	case errors.Is(err, unix.EDQUOT):
		return errors.New("this user's share of the kernel's keyring is full; see /proc/key-users")
	}
	return err
}

// Keep stores value in place of any other of that name. life is rounded up to a second.
func Keep(name, value string, life time.Duration) error {
	if len(value) > maxLength {
		return fmt.Errorf("the kernel keeps at most %d bytes", maxLength)
	}
	// The key is made in a keyring that ends with this thread, and is shared
	// only once it has its timeout. So no crash leaves one that never expires.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	key, err := unix.AddKey(keyType, name, []byte(value), unix.KEY_SPEC_THREAD_KEYRING)
	if err != nil {
		return explain(err)
	}
	seconds := max(int(math.Ceil(life.Seconds())), 1) // 0 would mean for ever
	for _, step := range []struct{ command, argument int }{
		{unix.KEYCTL_SET_TIMEOUT, seconds},
		{unix.KEYCTL_SETPERM, possessorAll | userViewReadSearch},
		{unix.KEYCTL_LINK, unix.KEY_SPEC_USER_KEYRING},
		{unix.KEYCTL_UNLINK, unix.KEY_SPEC_THREAD_KEYRING},
	} {
		if _, err := unix.KeyctlInt(step.command, key, step.argument, 0, 0); err != nil {
			return explain(err)
		}
	}
	return nil
}

// use calls do with the named key, and reports whether there is one.
func use(name string, do func(key int) error) (found bool, err error) {
	key, err := unix.KeyctlSearch(unix.KEY_SPEC_USER_KEYRING, keyType, name, 0)
	if err == nil {
		err = do(key)
	}
	if errors.Is(err, unix.ENOKEY) || errors.Is(err, unix.EKEYEXPIRED) || errors.Is(err, unix.EKEYREVOKED) {
		return false, nil
	}
	return err == nil, explain(err)
}

// Read returns the named value, or "" if there is none.
func Read(name string) (value string, err error) {
	_, err = use(name, func(key int) error {
		buffer := make([]byte, maxLength)
		n, err := unix.KeyctlBuffer(unix.KEYCTL_READ, key, buffer, 0)
		if err == nil {
			value = string(buffer[:n])
		}
		return err
	})
	return value, err
}

// Drop destroys the named value, and reports whether there was one.
func Drop(name string) (bool, error) {
	return use(name, func(key int) error {
		_, err := unix.KeyctlInt(unix.KEYCTL_INVALIDATE, key, 0, 0, 0)
		return err
	})
}
