// Package manage tests, through the built binary, adding, changing, rotating and removing profiles.
package manage

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
