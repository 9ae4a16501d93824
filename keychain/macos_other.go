//go:build !darwin

package keychain

import "fmt"

func openMacOS() (ring, error) {
	return nil, fmt.Errorf("%w: it cannot be opened on this system", ErrUnavailable)
}
