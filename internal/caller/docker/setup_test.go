package docker

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/text"
)

func FuzzDockerConfig(f *testing.F) {
	f.Add(`{ }`)
	f.Add(`{"a":{"b":"}"},"credhelpers":null}`)
	f.Add("{\n  \"credHelpers\": {\"x\\\"\": \"y\"} ,\n  \"z\": 1e3\n}")
	f.Fuzz(func(t *testing.T, before string) {
		load := func(content string) (members map[string]json.RawMessage, helpers map[string]json.RawMessage) {
			if err := json.Unmarshal([]byte(strings.TrimPrefix(content, "\ufeff")), &members); err != nil {
				t.Fatalf("%q: %v", content, err)
			}
			for key, value := range members {
				if strings.EqualFold(key, "credHelpers") {
					_ = json.Unmarshal(value, &helpers)
					delete(members, key)
				}
			}
			return members, helpers
		}
		if text.Trim(before) == "" {
			return
		}
		after, err := setHelper(before, "r.example")
		if err != nil || after == before {
			return
		}
		undone, err := unsetHelper(after, "r.example")
		oldMembers, oldHelpers := load(before)
		members, helpers := load(after)
		_, left := load(undone)
		if err != nil || !reflect.DeepEqual(members, oldMembers) || string(helpers["r.example"]) != ourHelper ||
			len(helpers) != len(oldHelpers)+1 || len(left) != len(oldHelpers) {
			t.Errorf("%q became %q, and then %q (%v)", before, after, undone, err)
		}
	})
}
