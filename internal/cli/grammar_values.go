package cli

import (
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// A command sees an empty, zero or false value as one that was not given. This file
// looks at the line itself, so that no command can take one for the other in silence.

// reviewValues reports each value that the command will not see, and hands on the false ones.
func reviewValues(con *console.Console, parsed *kong.Context, cmd caller.Runner) (err error) {
	if hasEmptyHome(con) {
		if err := con.Host.Tolerate("C1CRED_HOME is empty, so your usual profiles are used"); err != nil {
			return err
		}
	}
	times := map[*kong.Value]int{}
	for _, step := range parsed.Path {
		v, name := valueOf(step)
		if v == nil {
			continue
		}
		times[v]++
		switch {
		case times[v] == 2 && keepsOnlyLast(v):
			err = con.Host.Tolerate("%s is given more than once, and only the last counts", name)
		case times[v] == 1:
			err = reviewValue(con, v, name, cmd)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// valueOf returns the flag or the argument of a step, and its name for a message. It is nil for a command.
func valueOf(step *kong.Path) (v *kong.Value, name string) {
	switch {
	case step.Flag != nil:
		return step.Flag.Value, "--" + step.Flag.Name
	case step.Positional != nil:
		return step.Positional, "<" + step.Positional.Name + ">"
	}
	return nil, ""
}

func reviewValue(con *console.Console, v *kong.Value, name string, cmd caller.Runner) error {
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
		if value == 0 && (edits || v.Tag.Has("nonzero")) {
			return con.Host.Tolerate("%s is zero, %s", name, ignored)
		}
	case string, []string:
		values, _ := value.([]string)
		if one, ok := value.(string); ok {
			values = []string{one}
		}
		switch {
		case v.Tag.Has("nonzero") && isBlank(values[0]): // to ignore it would do more than was asked
			return fault.New(fault.Invalid, "%s is empty", name)
		case (len(values) > 0 && !slices.ContainsFunc(values, isBlank)) || v.Required: // it has a value, or the command will ask for one
		case v.Name == "profile":
			con.Host.NamedEmpty.Store(true)
			return con.Host.Tolerate("the profile's name is empty, %s", ignored)
		case v.IsSlice():
			return con.Host.Tolerate("a value of %s is empty", name)
		default:
			return con.Host.Tolerate("%s is empty, %s", name, ignored)
		}
	}
	return nil
}

func keepsOnlyLast(v *kong.Value) bool {
	if names, isList := v.Target.Interface().([]string); isList {
		return v.Name == "profile" && names[0] != names[len(names)-1]
	}
	return !v.IsBool()
}

func isBlank(value string) bool { return text.Trim(value) == "" }

func hasEmptyHome(con *console.Console) bool {
	dir, set := con.Host.LookupEnv("C1CRED_HOME")
	return set && dir == ""
}
