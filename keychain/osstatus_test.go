package keychain

import (
	"errors"
	"testing"
)

// The texts are those of github.com/99designs/go-keychain, which cannot be built here.
func TestTheLibrarysMacOSErrorsAreClassified(t *testing.T) {
	for message, locked := range map[string]bool{
		"User interaction is not allowed. (-25308)":                           true,
		"The user name or passphrase you entered is not correct. (-25293)":    true,
		"Failed to update item in keychain: Keychain Error. (-128)":           true,
		"One or more parameters passed to the function were not valid. (-50)": false,
	} {
		if err := withStatus(errors.New(message)); errors.Is(err, ErrLocked) != locked {
			t.Errorf("%s became %v", message, err)
		}
	}
}
