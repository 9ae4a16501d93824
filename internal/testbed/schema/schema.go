// Package schema checks the binary's JSON against docs/protocol.schema.json.
package schema

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// Check requires that a document fits a definition, and that the definition names each top-level field.
func Check(t *testing.T, definition, document string) {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(document))
	rig.Must(t, err)
	compiled, err := jsonschema.NewCompiler().Compile(rig.RepoPath("docs/protocol.schema.json") + "#/$defs/" + definition)
	rig.Must(t, err)
	if err := compiled.Validate(value); err != nil {
		t.Errorf("%s\n%v", document, err)
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal([]byte(document), &fields) // a list has none
	for name := range fields {
		if compiled.Properties[name] == nil {
			t.Errorf("%s lacks %s", definition, name)
		}
	}
}
