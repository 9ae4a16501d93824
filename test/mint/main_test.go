// Package mint tests, through the built binary, minting and caching tokens, at tenants and at other providers.
package mint

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
