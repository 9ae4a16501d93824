package safeyaml

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	const sample = "%YAML 1.1\n---\nbase: &base {id: \"a\\tb\", n: 007}\nmore:\n  <<: *base\n  id: >-\n    folded\n    text\n---\n"
	for _, document := range []string{sample, "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n")} {
		var got map[string]map[string]string
		if err := decode(document, &got); err != nil || !maps.Equal(got["more"], map[string]string{"id": "folded text", "n": "007"}) {
			t.Errorf("%q, %v", got, err)
		}
	}
	for _, empty := range []string{"", "# nothing\n", "---\n"} {
		var got map[string]string
		if err := decode(empty, &got); err != nil || got != nil {
			t.Errorf("%q: %q, %v", empty, got, err)
		}
	}
}

func TestErrorsGiveTheCauseAndNotTheText(t *testing.T) {
	laughs := "a0: &a0 [x, x]\n"
	wide := ""
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for i := range maxKeys + 1 {
		wide += fmt.Sprintf("k%d: v\n", i)
	}
	for document, want := range map[string]string{
		"a: 1\nb: \"hunter2\n":                "not YAML (near line 2)",
		"a: 1\na: hunter2\n":                  "YAML with a key twice (near line 2)",
		"a: 1\nb: [hunter2]\n":                "YAML with a value of the wrong kind (near line 2)",
		"a: *hunter2\n":                       "not YAML",
		"a: 1\n---\nb: hunter2\n":             "more than one YAML document (another begins near line 2)",
		"a: " + strings.Repeat("[", 100_000):  errDeep.Error(),
		strings.Repeat("- ", maxDepth) + "a":  errDeep.Error(),
		"a: &a [*a]":                          errDeep.Error(),
		"[" + strings.Repeat("a,", maxMarks):  errMany.Error(),
		strings.Repeat("-\n", maxMarks) + "-": errMany.Error(),
		laughs:                                errMany.Error(),
		wide:                                  errWide.Error(),
	} {
		if err := decode(document, new(map[string]string)); err == nil || err.Error() != want {
			t.Errorf("%.40q: %v", document, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add("a: &a {b: hunter2}\nc: {<<: *a}\n")
	f.Fuzz(func(t *testing.T, document string) {
		if err := decode(document, new(map[string]map[string]string)); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error has the secret: %v", err)
		}
	})
}

// decode fills value from the document, as yaml.Unmarshal does.
func decode[T any](document string, value *T) error {
	root, err := Parse(document)
	if err != nil {
		return err
	}
	return DecodeNode(root, value)
}
