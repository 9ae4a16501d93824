// Package keychain tests, through the built binary, each keychain, and the prompts that open one.
package keychain

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
