package cli

import (
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/text"
)

// A command sees an empty, zero or false value as one that was not given. This file
// looks at the line itself, so that no command can take one for the other in silence.

// reviewValues warns of each value that the command will not see, and hands on the false ones.
func reviewValues(s *caller.Session, parsed *kong.Context, cmd caller.Runner) {
	if hasEmptyHome(s) {
		s.Host.Warnf("C1CRED_HOME is empty, so your usual profiles are used")
	}
	times := map[*kong.Value]int{}
	for _, step := range parsed.Path {
		v, name := step.Positional, ""
		if step.Flag != nil {
			v, name = step.Flag.Value, "--"+step.Flag.Name
		} else if v != nil {
			name = "<" + v.Name + ">"
		} else {
			continue
		}
		switch times[v]++; {
		case times[v] == 2 && keepsOnlyLast(v):
			s.Host.Warnf("%s is given more than once, and only the last counts", name)
		case times[v] == 1:
			reviewValue(s, v, name, cmd)
		}
	}
}

func reviewValue(s *caller.Session, v *kong.Value, name string, cmd caller.Runner) {
	key := profile.FindKey(v.Name)
	ignored := "so it counts as not given"
	changer, edits := cmd.(editor)
	if edits && key != nil {
		ignored += " (to take the key out, use set --unset " + key.Name + ")"
	}
	switch value := v.Target.Interface().(type) {
	case bool:
		if !value && edits && key != nil {
			patch := changer.Patch()
			patch.Clear = append(patch.Clear, key)
		}
	case time.Duration:
		if value == 0 && edits {
			s.Host.Warnf("%s is zero, %s", name, ignored)
		}
	case string, []string:
		values, _ := value.([]string)
		if one, ok := value.(string); ok {
			values = []string{one}
		}
		switch {
		case len(values) > 0 && !slices.ContainsFunc(values, isBlank) || v.Required:
		case v.Name == "profile":
			s.Host.Warnf("the profile's name is empty, %s", ignored)
			s.Host.NamedEmpty.Store(true)
		case v.IsSlice():
			s.Host.Warnf("a value of %s is empty", name)
		default:
			s.Host.Warnf("%s is empty, %s", name, ignored)
		}
	}
}

func keepsOnlyLast(v *kong.Value) bool {
	if names, isList := v.Target.Interface().([]string); isList {
		return v.Name == "profile" && names[0] != names[len(names)-1]
	}
	return !v.IsBool()
}

func isBlank(value string) bool { return text.Trim(value) == "" }

func hasEmptyHome(s *caller.Session) bool {
	dir, set := s.Host.LookupEnv("C1CRED_HOME")
	return set && dir == ""
}
