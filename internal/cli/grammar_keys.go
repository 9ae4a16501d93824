package cli

import (
	"reflect"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/internal/profile"
)

// addKeyFlags gives each editor its flags for keys.
func addKeyFlags(parser *kong.Kong) error {
	mappers := kong.NewRegistry().RegisterDefaults().RegisterType(durationType, kong.MapperFunc(decodeDuration))
	for _, command := range parser.Model.Leaves(false) {
		cmd, edits := commandAs[editor](command)
		if !edits {
			continue
		}
		for key := range profile.Keys() {
			if wording, offered := cmd.KeyFlag(key); offered {
				command.Flags = append(command.Flags, keyFlag(key, wording, cmd.Patch(), mappers))
			}
		}
	}
	return nil
}

func keyFlag(key *profile.Key, wording profile.KeyFlag, patch *profile.Patch, mappers *kong.Registry) *kong.Flag {
	const noSeparator = -1 // a comma is part of a value
	target := reflect.ValueOf(key.Field(&patch.Set)).Elem()
	flag := &kong.Flag{PlaceHolder: key.Placeholder, Hidden: wording.Hidden}
	flag.Value = &kong.Value{
		Flag:   flag,
		Name:   key.Flag(),
		Help:   wording.Help,
		Target: target,
		Mapper: mappers.ForValue(target),
		Tag:    &kong.Tag{Sep: noSeparator},
	}
	if wording.Heading != "" {
		flag.Group = &kong.Group{Key: wording.Heading, Title: wording.Heading}
	}
	return flag
}
