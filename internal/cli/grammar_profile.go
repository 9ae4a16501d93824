package cli

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// A command takes a profile if it has an argument or a flag named Profile. The
// --profile and -p that are parsed are those of globalFlags, so that they may
// stand anywhere on the line. This file hands their value to the command.

// profileField returns the command's argument or flag for the profile, or nil.
func profileField(command *kong.Node) *kong.Value {
	for _, v := range command.Positional {
		if v.Name == "profile" {
			return v
		}
	}
	for _, flag := range command.Flags {
		if flag.Name == "profile" {
			return flag.Value
		}
	}
	return nil
}

// showProfileFlags lists the flag with each command that takes it, for help and completion.
func showProfileFlags(parser *kong.Kong) error {
	for _, command := range parser.Model.Leaves(false) {
		switch field := profileField(command); {
		case field == nil: // the command takes no profile
		case field.Flag != nil:
			field.Flag.Short = 'p'
		default:
			flag := &kong.Flag{Short: 'p', PlaceHolder: "PROFILE"}
			flag.Value = &kong.Value{
				Flag: flag, Name: "profile", Help: "The profile, in place of the argument.",
				Mapper: field.Mapper, Tag: &kong.Tag{}, Target: reflect.ValueOf(new(string)).Elem(),
			}
			command.Flags = slices.Insert(command.Flags, 0, flag)
		}
	}
	return nil
}

// parseWithProfile is parser.Parse, after which the command's field holds the
// profile, however it was named.
func parseWithProfile(con *console.Console, parser *kong.Kong, flags *globalFlags, args []string) (*kong.Context, error) {
	trace, err := kong.Trace(parser, args)
	if err != nil || trace.Selected() == nil {
		return parser.Parse(args)
	}
	command := trace.Selected()
	field := profileField(trace.Selected())
	flagged, missing := profileArguments(trace)
	wantsHelp := slices.Contains(args, "--help") || slices.Contains(args, "-h")
	lacksOnlyProfile := missing == 1 && !flagged && mayImplyProfile(command) && !namesProfile(con, trace)
	implied := lacksOnlyProfile && !wantsHelp
	if field != nil && missing > 0 && (flagged || implied) {
		dropArgument(command, field)
	}
	parsed, err := parser.Parse(args)
	if err == nil && implied {
		return parsed, implyProfile(con, field)
	}
	if err != nil || len(flags.Profile) == 0 {
		return parsed, err
	}
	if field == nil {
		return parsed, fmt.Errorf("%s takes no --profile", command.Path())
	}
	names := flags.Profile
	if field.Flag != nil && !slices.Contains(args, "-p") {
		// Scripts may rely on a later --profile overriding an earlier one, where it has always been a flag.
		names = names[len(names)-1:]
	}
	for _, name := range names {
		if named := field.Target.String(); named != "" && named != name {
			// Neither is repeated: after add -p work, a further word may be the secret.
			return parsed, errors.New("two different profiles are named; name one, as an argument or with --profile")
		}
		field.Target.SetString(name)
	}
	return parsed, nil
}

// profileArguments reports whether the line has the flag, and how many arguments it lacks.
func profileArguments(trace *kong.Context) (flagged bool, missing int) {
	for _, argument := range trace.Selected().Positional {
		if argument.Required {
			missing++
		}
	}
	for _, step := range trace.Path {
		if step.Positional != nil {
			missing--
		}
		flagged = flagged || (step.Flag != nil && step.Flag.Name == "profile")
	}
	return flagged, missing
}

// mayImplyProfile reports a [profileDefaulter], or a subcommand of one.
func mayImplyProfile(command *kong.Node) bool {
	_, itself := commandAs[profileDefaulter](command)
	_, byParent := commandAs[profileDefaulter](command.Parent)
	return itself || byParent
}

// namesProfile reports whether the one argument of a setup could be meant as the profile, and not as the address.
func namesProfile(con *console.Console, trace *kong.Context) bool {
	for _, step := range trace.Path {
		if step.Positional != nil {
			word := trace.Value(step).String()
			looksLikeAddress := strings.ContainsAny(word, ".:/") || word == "localhost"
			return !looksLikeAddress || slices.Contains(profile.Names(con.Host), word)
		}
	}
	return false
}

func implyProfile(con *console.Console, field *kong.Value) error {
	p, err := profile.Choose(con.Host, "", "")
	switch {
	case p == nil:
		return err
	case p.Path == "":
		return fault.New(fault.Invalid, "no profile was named, and %s are not a stored profile", p.Label()).WithHint("name one from: c1cred list")
	case len(profile.Names(con.Host)) > 1:
		con.PrintErrf("Using %s.", p.Label())
	}
	field.Target.SetString(p.Name)
	return nil
}

func dropArgument(command *kong.Node, argument *kong.Value) {
	command.Positional = slices.DeleteFunc(command.Positional, func(v *kong.Value) bool { return v == argument })
	for i, v := range command.Positional {
		v.Position = i
	}
}
