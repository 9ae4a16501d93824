package keychain

import (
	"fmt"
	"strings"
)

// osStatus is a result code of Apple's Security framework that a user can act on.
type osStatus struct {
	code    int32
	kind    error
	meaning string
}

func osStatuses() []osStatus {
	return []osStatus{
		{-25308, ErrLocked, "it may not ask for its password here, as over ssh"},
		{-25293, ErrLocked, "its password was wrong, or access was denied"},
		{-128, ErrLocked, "its dialog was cancelled"},
		{-25307, ErrUnavailable, "this user has no default keychain"},
		{-25294, ErrUnavailable, "the default keychain's file is missing"},
		{-25291, ErrUnavailable, "no keychain can be reached"},
		{-50, ErrUnavailable, "the call was refused as invalid, as it is inside a sandbox"},
	}
}

func (s osStatus) err() error { return fmt.Errorf("%w: %s (%d)", s.kind, s.meaning, s.code) }

// withStatus classifies an error of the library's macOS backend, and returns
// any other as it is. That backend keeps only the text, which ends in the code.
func withStatus(err error) error {
	for _, status := range osStatuses() {
		if err != nil && strings.HasSuffix(err.Error(), fmt.Sprintf("(%d)", status.code)) {
			return status.err()
		}
	}
	return err
}
