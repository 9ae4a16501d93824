package kubectl

import (
	"fmt"
	"strings"
	"testing"
)

var sampleItem = item{
	"users", "ours", []string{"- name: ours", "  user: {exec: {command: a}}"}, `{"name": "ours", "user": {"exec": {"command": "a"}}}`,
}

var layouts = []string{
	"kind: Config\nusers:\n- name: a\n  user:\n    token: |\n      x\n\n# end\n",
	"users: null\ncontexts: []",
	"---\nusers:\n  - name: a\n  - name: b\npreferences: {}\n---\n",
	"  kind: Config\n  contexts: []\n...\n",
	"users: []\nusers:\n- name: a\n",
	"users: [ # é\n  {name: 'it''s ]', user: {token: a\"b}},\n  {name: b}]\n",
	"\ufeff{\r\n\t\"current-context\": \"é\", \"users\": [\r\n\t\t{\"name\": \"a\"}\r\n\t]\r\n}\r\n",
	"base: &base {name: a}\nusers:\n- *base\n",
}

func TestEveryLayoutIsEditedAndRestored(t *testing.T) {
	for _, before := range layouts {
		var p parser
		after, err := p.add(before, sampleItem)
		if err == nil {
			after, err = p.setExec(after, "ours", "command", `C:\b "c"`)
		}
		if err == nil {
			after, err = p.setExec(after, "ours", "interactiveMode", "Never")
		}
		if err != nil {
			t.Errorf("%q: %v", before, err)
			continue
		}
		if d, _ := p.parse(after); d.Users[0].User.Exec.Command != `C:\b "c"` || d.Users[0].User.Exec.InteractiveMode != "Never" {
			t.Errorf("%q became %q", before, after)
		}
		if undone, err := p.remove(after, sampleItem); err != nil || undone != before {
			t.Errorf("%q came back as %q (%v)", before, undone, err)
		}
	}
}

func TestAFoldedCommandIsReplacedWhole(t *testing.T) {
	const around = "users:\n- name: ours\n  user:\n    exec:\n      command: %s\n      env: null\n"
	after, err := new(parser).setExec(fmt.Sprintf(around, "/a long\n        path/c1cred"), "ours", "command", "/b")
	if err != nil || after != fmt.Sprintf(around, `"/b"`) {
		t.Errorf("%q, %v", after, err)
	}
}

func FuzzKubeconfig(f *testing.F) {
	for _, layout := range append(layouts, `{"users":null}`, "{}") {
		f.Add(layout)
	}
	f.Fuzz(func(t *testing.T, before string) {
		var p parser
		after, err := p.add(before, sampleItem)
		if err != nil || strings.Contains(before, "ours") {
			return
		}
		undone, err := p.remove(after, sampleItem)
		if err != nil {
			return
		}
		old, _ := parseDocument(before)
		if back, err := parseDocument(undone); err != nil || len(back.Users) != len(old.Users) || !sameExcept(old.root, back.root, sampleItem) {
			t.Errorf("%q came back as %q (%v)", before, undone, err)
		}
	})
}
