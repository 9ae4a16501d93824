package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/profile"
)

// eachValue calls visit for every flag and argument of every command, with the words that lead to it.
func eachValue(t *testing.T, visit func(line []string, command *kong.Node, v *kong.Value)) {
	t.Helper()
	parser, err := grammar(newConsole(Process{Env: []string{}}), &globalFlags{}, commands())
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range parser.Model.Leaves(true) {
		line := strings.Fields(command.Path())
		for _, v := range command.Positional {
			if !v.Required && command.Name+v.Name != "execcommand" {
				visit(line, command, v)
			}
			if v.Required {
				line = append(slices.Clone(line), cmp.Or(strings.Split(v.Enum, ",")[0], "word"))
			}
		}
		for _, flag := range command.Flags {
			visit(line, command, flag.Value)
		}
	}
}

// review parses a line, and returns its command, and what is said on stderr.
func review(line ...string) (caller.Runner, string) {
	var said strings.Builder
	if line[0] == "exec" {
		line = append(line, "--", "program")
	}
	cmd, err := parse(newConsole(Process{Env: []string{}, Stdout: io.Discard, Stderr: &said}), line)
	if err != nil {
		return nil, err.Error()
	}
	return cmd, said.String()
}

func TestNoValueIsDroppedInSilence(t *testing.T) {
	eachValue(t, func(line []string, command *kong.Node, v *kong.Value) {
		with := func(words ...string) (caller.Runner, string) { return review(slices.Concat(line, words)...) }
		flag := "--" + v.Name + "="
		_, edits := command.Target.Addr().Interface().(editor)
		isKey := edits && profile.FindKey(v.Name) != nil
		var lines [][]string
		switch _, isDuration := v.Target.Interface().(time.Duration); {
		case v.Flag == nil:
			lines = [][]string{{""}}
		case v.IsBool():
			plain, _ := with()
			absent := fmt.Sprintf("%+v", plain)
			if off, _ := with(flag + "false"); isKey && fmt.Sprintf("%+v", off) == absent {
				t.Errorf("%s takes %sfalse for no flag", line, flag)
			}
		case v.Target.Kind() == reflect.Pointer, v.Name == "profile" && slices.Contains(line, "word") && profileField(command).Flag == nil:
			// The command itself tells it from an absent one, or the profile is named beside it.
		case isDuration && edits:
			lines = [][]string{{flag + "0s"}, {flag + "1h", flag + "2h"}}
		case v.IsSlice() || isDuration:
			lines = [][]string{{flag}}
		default:
			lines = [][]string{{flag}, {flag[:len(flag)-1], " "}, {flag + "a", flag + "b"}}
		}
		for _, words := range lines {
			if _, said := with(words...); said == "" {
				t.Errorf("%s %q passes in silence", line, words)
			}
		}
	})
}

// A flag has no effect if no code reads its field. Those of a profile's keys are tried in package issuer.
func TestEveryFlagIsRead(t *testing.T) {
	eachValue(t, func(line []string, command *kong.Node, v *kong.Value) {
		owner, field := fieldOf(command.Target, v.Target)
		if owner == nil {
			return
		}
		_, dir, _ := strings.Cut(owner.PkgPath(), "/internal/")
		paths, _ := filepath.Glob(filepath.Join("..", dir, "*.go"))
		use := regexp.MustCompile(`\b[cfrs]\.` + field + `\b`)
		if !slices.ContainsFunc(paths, func(path string) bool {
			source, _ := os.ReadFile(path)
			return !strings.HasSuffix(path, "_test.go") && use.Match(source)
		}) {
			t.Errorf("%s: nothing reads %s", line, field)
		}
	})
}

// fieldOf finds the struct in command that has target as a field.
func fieldOf(command, target reflect.Value) (owner reflect.Type, name string) {
	for field, value := range command.Fields() {
		if !field.IsExported() {
			continue
		}
		if value.Kind() == reflect.Struct {
			owner, name = fieldOf(value, target)
		} else if value.Addr().Pointer() == target.Addr().Pointer() {
			owner = command.Type()
			name = field.Name
		}
		if owner != nil {
			break
		}
	}
	return owner, name
}
