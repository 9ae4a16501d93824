package jsonline

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

func TestSkim(t *testing.T) {
	var seen []string
	ok := Skim(`{"a":"1","b":{"c":true,"d":{}},"e":null}`, func(path, value string) bool {
		seen = append(seen, path+"="+value)
		return true
	})
	if want := []string{`a="1"`, "b={", `b\c=true`, `b\d={`, "e=null"}; !ok || !slices.Equal(seen, want) {
		t.Errorf("%t, %q", ok, seen)
	}
}

func FuzzSkimTakesOnlyJSON(f *testing.F) {
	for _, seed := range []string{`{}`, `{"a":{"b":"c"}}`, `{"a":"b",}`, `{"a":"b"}}`, `}`, `{"a":truer}`, `{"a":"\""}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, document string) {
		if Skim(document, func(string, string) bool { return true }) && !json.Valid([]byte(document)) {
			t.Errorf("took %q", document)
		}
	})
}

func FuzzObject(f *testing.F) {
	f.Add("a\"\\\n<é")
	f.Fuzz(func(t *testing.T, s string) {
		s = strings.ToValidUTF8(s, "")
		var got struct{ A, B string }
		if err := json.Unmarshal([]byte(Object("").Text("A", s).Optional("B", s).String()), &got); err != nil || got.A != s || got.B != s {
			t.Errorf("%+v, %v", got, err)
		}
	})
}
