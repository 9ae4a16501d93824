//go:build !linux

package keychain

import (
	"context"
	"fmt"
)

func (Store) viaBus(context.Context, request) (reply, error) {
	return reply{}, fmt.Errorf("%w: it exists only on Linux", ErrUnavailable)
}
