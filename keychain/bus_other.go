//go:build !linux

package keychain

import "fmt"

func noBus() (string, error) { return "", fmt.Errorf("%w: it exists only on Linux", ErrUnavailable) }

func busAddress([]string) (string, error)        { return noBus() }
func collection(string, request) (string, error) { return noBus() }
func wallet(bool) (string, error)                { return noBus() }
