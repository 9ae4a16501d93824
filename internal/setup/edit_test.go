package setup

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/text"
)

func FuzzDockerConfig(f *testing.F) {
	f.Add(`{ }`)
	f.Add(`{"a":{"b":"}"},"credhelpers":null}`)
	f.Add("{\n  \"credHelpers\": {\"x\\\"\": \"y\"} ,\n  \"z\": 1e3\n}")
	f.Fuzz(func(t *testing.T, before string) {
		read := func(content string) (members map[string]json.RawMessage, helpers map[string]json.RawMessage) {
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
		after, err := setHelpers(before, []string{"r.example"}, false)
		if err != nil || after == before || text.Trim(before) == "" {
			return
		}
		undone, err := setHelpers(after, []string{"r.example"}, true)
		oldMembers, oldHelpers := read(before)
		members, helpers := read(after)
		_, left := read(undone)
		if err != nil || !reflect.DeepEqual(members, oldMembers) || string(helpers["r.example"]) != ourHelper || len(helpers) != len(oldHelpers)+1 || len(left) != len(oldHelpers) {
			t.Errorf("%q became %q, and then %q (%v)", before, after, undone, err)
		}
	})
}

// The judge is another YAML library than the product's, of the family that kubectl uses.
func FuzzKubeconfig(f *testing.F) {
	f.Add("kind: Config\nusers:\n- name: a\n  user:\n    token: |\n      x\n\n# end\n")
	f.Add("users: null\ncontexts: []")
	f.Add("---\nusers:\n  - name: a\n  - name: b\npreferences: {}\n")
	f.Fuzz(func(t *testing.T, before string) {
		type file struct {
			Users []yaml.Node
			Rest  map[string]yaml.Node `yaml:",inline"`
		}
		var old, added file
		after, err := setItem(before, "users", "ours", []string{"- name: ours", "  user: {}"})
		if err != nil || strings.Contains(before, "ours") || yaml.Unmarshal([]byte(before), &old) != nil {
			return
		}
		if err := yaml.Unmarshal([]byte(after), &added); err != nil || len(added.Users) != len(old.Users)+1 || len(added.Rest) != len(old.Rest) {
			t.Fatalf("%q became %q (%v)", before, after, err)
		}
		if undone, err := setItem(after, "users", "ours", nil); err == nil && undone != before {
			t.Errorf("%q came back as %q", before, undone)
		}
	})
}

func FuzzGitBlocks(f *testing.F) {
	f.Add("[a]\n" + gitMarker + "\n[credential \"https://a.example\"]\n\thelper =\n\thelper = /c1cred git\n\tusername = me\n[credential]\nhelper = store")
	f.Fuzz(func(t *testing.T, content string) {
		lines := text.Split(content)
		appendBlock(lines, gitMarker, gitHeading("https://last.example"), gitReset, gitHelper+"/c1cred git")
		blocks := gitBlocks(lines)
		for _, b := range blocks {
			overridden(lines, b)
		}
		last := blocks[len(blocks)-1]
		if overridden(lines, last) {
			t.Error("nothing follows the last block")
		}
		if last.remove(lines); lines.String() != content {
			t.Errorf("%q became %q", content, lines)
		}
	})
}

func FuzzQuotedPathsReadBack(f *testing.F) {
	f.Add(`/it's a "b"/$c`)
	f.Fuzz(func(t *testing.T, path string) {
		path = strings.ToValidUTF8(strings.ReplaceAll(path, "\x00", ""), "")
		if got := firstWord(text.ShellQuote(path) + " git"); got != path {
			t.Errorf("%q reads as %q", path, got)
		}
	})
}
