// Package signin tests, through the built binary, login, logout and a person's session.
package signin

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
