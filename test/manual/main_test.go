// Package manual tests, through the built binary, the manual, the transcripts, the schema and the shells.
package manual

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }
