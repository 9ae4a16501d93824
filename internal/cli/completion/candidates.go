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
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
)

// Candidates lists what the last of its words could become, one candidate a line.
type Candidates struct {
	Grammar *kong.Node
	Words   []string
	// Describe adds a tab and a description to the candidates that have one.
	Describe bool
}

type candidate struct{ word, description string }

func (c *Candidates) Run(_ context.Context, s *caller.Session) error {
	if len(c.Words) == 0 {
		return nil
	}
	// bash makes a word of each "=", and the PowerShell script puts one before the last word.
	last := strings.TrimPrefix(c.Words[len(c.Words)-1], "=")
	before := slices.DeleteFunc(c.Words[:len(c.Words)-1], func(word string) bool { return word == "=" })
	var prefix string
	if flag, value, ok := strings.Cut(last, "="); ok && caller.IsFlag(flag) {
		before, last, prefix = append(before, flag), value, flag+"="
	}
	var out strings.Builder
	for _, found := range candidates(s, c.Grammar, before, last) {
		if !strings.HasPrefix(found.word, last) {
			continue
		}
		if out.WriteString(prefix + found.word); c.Describe && found.description != "" {
			out.WriteString("\t" + text.Scrub(found.description))
		}
		out.WriteString("\n")
	}
	return s.Print(out.String())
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

// argument is the positional one that comes next, or nil.
func (p *place) argument() *kong.Value {
	expected := slices.DeleteFunc(slices.Clone(p.node.Positional), func(v *kong.Value) bool { return p.profileNamed && v.Name == "profile" })
	if p.arguments < len(expected) {
		return expected[p.arguments]
	}
	return nil
}

func candidates(s *caller.Session, root *kong.Node, before []string, last string) (found []candidate) {
	at := place{node: root}
	for i, word := range before {
		if word == "--" && at.node.Name == "exec" && i == len(before)-1 {
			return programs(s, last)
		} else if word == "--" {
			return nil
		}
		at.advance(word)
	}
	switch argument := at.argument(); {
	case at.pending != nil:
		return values(s, at.pending.Value)
	case caller.IsFlag(last):
		for _, flag := range slices.Concat(at.node.AllFlags(true)...) {
			found = append(found, candidate{"--" + flag.Name, flag.Help})
		}
	case argument != nil && at.node.Name == "exec" && argument.Name != "profile":
		return []candidate{{"--", argument.Help}}
	case argument != nil:
		return values(s, argument)
	case at.arguments == 0:
		for _, child := range at.node.Children {
			if !child.Hidden {
				found = append(found, candidate{child.Name, child.Help})
			}
		}
	}
	return found
}

func values(s *caller.Session, v *kong.Value) (found []candidate) {
	var words []string
	if key := profile.FindKey(v.Name); key != nil {
		words = key.Choices
	}
	switch {
	case v.Name == "profile" || v.Flag != nil && v.Flag.PlaceHolder == "PROFILE":
		return describedProfiles(s)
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
func describedProfiles(s *caller.Session) (found []candidate) {
	for _, name := range profile.Names(s.Host) {
		described := candidate{word: name}
		if p, err := profile.Load(s.Host, name); err == nil {
			described.description = p.ProviderHost()
		}
		found = append(found, described)
	}
	return found
}

// programs lists those on PATH whose names begin with prefix, for a shell that cannot do so itself.
func programs(s *caller.Session, prefix string) (found []candidate) {
	var names []string
	for _, dir := range filepath.SplitList(s.Host.Getenv("PATH")) {
		entries, _ := os.ReadDir(dir) // PATH often names folders that are not there
		for _, entry := range entries {
			// A name that needs quoting is left for the person to type.
			if name := entry.Name(); strings.HasPrefix(name, prefix) && text.Made(name, "._+-") && runnable(s, filepath.Join(dir, name)) {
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

func runnable(s *caller.Session, path string) bool {
	if runtime.GOOS == "windows" { // where exec.LookPath takes any file that has an extension
		extensions := strings.Split(cmp.Or(s.Host.Getenv("PATHEXT"), ".COM;.EXE;.BAT;.CMD"), ";")
		return slices.ContainsFunc(extensions, func(extension string) bool { return strings.EqualFold(extension, filepath.Ext(path)) })
	}
	_, err := exec.LookPath(path)
	return err == nil
}
