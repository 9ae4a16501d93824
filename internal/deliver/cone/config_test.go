package cone

import (
	"slices"
	"strings"
	"testing"
)

const coneFile = "output: json\nprofiles:\n  a:\n    client-id: id\n    client-secret: >-\n      hunter2\n  2024: {client_id: " +
	"'id2', client_secret: \"s\"}\n  empty:\n"

func TestParseCone(t *testing.T) {
	got, err := ParseConfig([]byte("\ufeff" + strings.ReplaceAll(coneFile, "\n", "\r\n")))
	if want := []Profile{{"2024", "id2", "s", ""}, {"a", "id", "hunter2", ""}, {Name: "empty"}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("%q, %v", got, err)
	}
}

func TestParseConeReadsWhatConeDoes(t *testing.T) {
	got, err := ParseConfig([]byte("base: &base {client-secret: s}\nProfiles:\n  a: {<<: *base, Client-ID: id}\n  b: text\n"))
	if want := []Profile{{"a", "id", "s", ""}, {Name: "b"}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("%q, %v", got, err)
	}
}

func TestParseConeNamesTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"profiles:\n\ta: {}":                        "indented with tabs",
		"profiles:\u00a0{}":                         "non-breaking space",
		"profiles: " + strings.Repeat("[", 100_000): "deeper than the limit",
	} {
		if _, err := ParseConfig([]byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: %v", content, err)
		}
	}
}

func FuzzParseCone(f *testing.F) {
	f.Add(coneFile)
	f.Fuzz(func(t *testing.T, content string) {
		if _, err := ParseConfig([]byte(content)); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error has the secret: %v", err)
		}
	})
}
