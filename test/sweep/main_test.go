// Package sweep fails each step of each command that changes something, and checks that nothing is lost.
//
// A command runs once to list its points: system calls on the home's files, keychain calls and
// requests. Then it runs in a new home for each point and each fault. Start at TestSweep.
// go test runs a seeded sample, and .ci/sweep runs every trial.
package sweep

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
