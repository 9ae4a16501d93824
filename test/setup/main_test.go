// Package setup tests, through the built binary, setup, and what it writes into callers' files.
package setup

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
