//go:build !linux

package keychain

import (
	"context"
	"fmt"
)

func onlyOnLinux() error { return fmt.Errorf("%w: it exists only on Linux", ErrUnavailable) }

func busAddress([]string) (string, error) { return "", onlyOnLinux() }
func wallet(bool) (string, error)         { return "", onlyOnLinux() }

func (Store) viaSecretService(context.Context, request) (reply, error) { return reply{}, onlyOnLinux() }
