// Package deliver tests, through the built binary, exec, proxy, api, mcp and token files.
package deliver

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
