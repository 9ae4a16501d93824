package keychain

import (
	"errors"
	"fmt"
	"testing"

	"github.com/c1cred/c1cred/internal/fault"
)

func TestAWorkersErrorIsMatchedByKind(t *testing.T) {
	out := failed(fmt.Errorf("%w: no bus", ErrUnavailable))
	err := error(workerError{out.Failure, out.Kind})
	if !errors.Is(err, ErrUnavailable) || errors.Is(err, ErrLocked) || errors.Is(err, fault.Unavailable) {
		t.Errorf("%v is matched by its text", err)
	}
}
