package yamltree

import (
	"strings"
	"testing"
)

const sample = `%YAML 1.1
---
base: &base {id: "a\tb", n: 007}
list:
  # a comment
  - plain text
  - <<: *base
    id: 'it''s'
  - !!str >-
    folded
    text
empty:
`

func TestParse(t *testing.T) {
	for _, document := range []string{sample, "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n")} {
		root, err := Parse(document)
		if err != nil {
			t.Fatal(err)
		}
		list := root.Get("list").List()
		got := []string{root.Get("base").Get("id").Text(), list[0].Text(), list[1].Get("id").Text(), list[1].Get("n").Text(), list[2].Text(), root.Get("no").Get("pe").Text()}
		if want := "a\tb|plain text|it's|007|folded text|"; strings.Join(got, "|") != want {
			t.Errorf("got %q", got)
		}
		if list[0].Line != 6 || list[1].Line != 7 || root.Keys[2].Line != 12 || !root.Get("base").Flow || root.Get("list").Flow || root.Get("empty").Kind != Null {
			t.Errorf("lines %d, %d and %d", list[0].Line, list[1].Line, root.Keys[2].Line)
		}
	}
}

func TestErrorsGiveTheLineAndNotTheText(t *testing.T) {
	for document, want := range map[string]string{
		"a: 1\nb: \"hunter2\n":    "not YAML (near line 2)",
		"a: 1\na: hunter2\n":      "not YAML (near line 2)",
		"a: *hunter2\n":           "not YAML (near line 1)",
		"a: 1\n---\nb: hunter2\n": "more than one YAML document",
	} {
		if _, err := Parse(document); err == nil || err.Error() != want {
			t.Errorf("%q: %v", document, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, document string) {
		if root, err := Parse(document); err == nil && root.Kind == Map && len(root.Keys) != len(root.Items) {
			t.Errorf("%d keys for %d values", len(root.Keys), len(root.Items))
		}
	})
}
