// Package compat tests, through the built binary, that what earlier releases stored still opens.
package compat

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
