// Package completion is the shells' completion scripts, and the command that they run.
package completion

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// Candidates lists what the last of its words could become, one candidate a line.
type Candidates struct {
	grammar *kong.Node
	words   []string
	// describe adds a tab and a description to the candidates that have one.
	describe bool
}

// IsRequest reports whether a command's name is one of the two that the scripts run.
func IsRequest(name string) bool { return name == "__complete" || name == "__describe" }

// NewCandidates returns the command for a line that begins with such a name.
func NewCandidates(grammar *kong.Node, args []string) *Candidates {
	return &Candidates{grammar: grammar, words: args[1:], describe: args[0] == "__describe"}
}

type candidate struct{ word, description string }

func (c *Candidates) Run(_ context.Context, con *console.Console, _ *engine.Engine) error {
	if len(c.words) == 0 {
		return nil
	}
	// bash makes a word of each "=", and the PowerShell script puts one before the last word.
	last := strings.TrimPrefix(c.words[len(c.words)-1], "=")
	before := slices.DeleteFunc(c.words[:len(c.words)-1], func(word string) bool { return word == "=" })
	var prefix string
	if flag, value, ok := strings.Cut(last, "="); ok && caller.IsFlag(flag) {
		before = append(before, flag)
		last = value
		prefix = flag + "="
	}
	var out strings.Builder
	for _, found := range candidates(con, c.grammar, before, last) {
		if !strings.HasPrefix(found.word, last) {
			continue
		}
		out.WriteString(prefix + found.word)
		if c.describe && found.description != "" {
			out.WriteString("\t" + text.Scrub(found.description))
		}
		out.WriteString("\n")
	}
	return con.Print(out.String())
}

// place is where in the grammar some words lead.
type place struct {
	node *kong.Node
	// pending is the flag whose value comes next.
	pending *kong.Flag
	// arguments counts the positional ones.
	arguments    int
	profileNamed bool
}

func (p *place) advance(word string) {
	child := slices.IndexFunc(p.node.Children, func(n *kong.Node) bool { return n.Name == word })
	switch {
	case p.pending != nil:
		p.pending = nil
	case caller.IsFlag(word):
		name, _, hasValue := strings.Cut(word, "=")
		p.profileNamed = p.profileNamed || caller.IsProfileFlag(name)
		for _, flag := range slices.Concat(p.node.AllFlags(false)...) {
			if (name == "--"+flag.Name || name == "-"+string(flag.Short)) && !flag.IsBool() && !hasValue {
				p.pending = flag
			}
		}
	case child >= 0:
		p.node = p.node.Children[child]
	case word != "help" || p.node.Parent != nil:
		p.arguments++
	}
}

// takesProgram reports a command whose line ends in "-- PROGRAM".
func (p *place) takesProgram() bool {
	if !p.node.Target.CanAddr() {
		return false
	}
	_, ok := p.node.Target.Addr().Interface().(interface{ SetProgram([]string) })
	return ok
}

// argument is the positional one that comes next, or nil.
func (p *place) argument() *kong.Value {
	expected := slices.DeleteFunc(slices.Clone(p.node.Positional), func(v *kong.Value) bool { return p.profileNamed && v.Name == "profile" })
	if p.arguments < len(expected) {
		return expected[p.arguments]
	}
	return nil
}

func candidates(con *console.Console, root *kong.Node, before []string, last string) (found []candidate) {
	at := place{node: root}
	for i, word := range before {
		if word == "--" && at.takesProgram() && i == len(before)-1 {
			return programs(con, last)
		}
		if word == "--" {
			return nil
		}
		at.advance(word)
	}
	switch argument := at.argument(); {
	case at.pending != nil:
		return values(con, at.pending.Value)
	case caller.IsFlag(last):
		for _, flag := range slices.Concat(at.node.AllFlags(true)...) {
			found = append(found, candidate{"--" + flag.Name, flag.Help})
		}
	case argument != nil && at.takesProgram() && argument.Name != "profile":
		return []candidate{{"--", argument.Help}}
	case argument != nil:
		return values(con, argument)
	case at.arguments == 0:
		for _, child := range at.node.Children {
			if !child.Hidden {
				found = append(found, candidate{child.Name, child.Help})
			}
		}
	}
	return found
}

func values(con *console.Console, v *kong.Value) (found []candidate) {
	var words []string
	if key := profile.FindKey(v.Name); key != nil {
		words = key.Choices
	}
	switch {
	case v.Name == "profile" || (v.Flag != nil && v.Flag.PlaceHolder == "PROFILE"):
		return describedProfiles(con)
	case v.Name == "unset":
		words = profile.KeyNames()
	case v.Enum != "":
		words = v.EnumSlice()
	}
	for _, word := range words {
		found = append(found, candidate{word: word})
	}
	return found
}

// describedProfiles says of each where its tokens come from.
func describedProfiles(con *console.Console) (found []candidate) {
	for _, name := range profile.Names(con.Host) {
		described := candidate{word: name}
		if p, err := profile.Load(con.Host, name); err == nil {
			described.description = p.ProviderHost()
		}
		found = append(found, described)
	}
	return found
}

// programs lists those on PATH whose names begin with prefix, for a shell that cannot do so itself.
func programs(con *console.Console, prefix string) (found []candidate) {
	var names []string
	for _, dir := range filepath.SplitList(con.Host.Getenv("PATH")) {
		entries, _ := os.ReadDir(dir) // PATH often names folders that are not there
		for _, entry := range entries {
			// A name that needs quoting is left for the person to type.
			if name := entry.Name(); strings.HasPrefix(name, prefix) && text.IsAlnumOr(name, "._+-") && runnable(con, filepath.Join(dir, name)) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		found = append(found, candidate{word: name})
	}
	return found
}

func runnable(con *console.Console, path string) bool {
	if runtime.GOOS == "windows" { // where exec.LookPath takes any file that has an extension
		extensions := strings.Split(cmp.Or(con.Host.Getenv("PATHEXT"), ".COM;.EXE;.BAT;.CMD"), ";")
		return slices.ContainsFunc(extensions, func(extension string) bool { return strings.EqualFold(extension, filepath.Ext(path)) })
	}
	_, err := exec.LookPath(path)
	return err == nil
}
