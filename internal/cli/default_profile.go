package cli

import (
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
)

// watchDefault returns a function that tells the user if the default profile is no longer the one of now.
// That follows from which profiles there are, so adding or removing one may change it.
func watchDefault(con *console.Console) (tell func()) {
	before, _ := profile.Default(con.Host) // there may be none
	return func() {
		after, _ := profile.Default(con.Host)
		switch {
		case before == nil || len(profile.Names(con.Host)) == 0: // no command can have changed its identity
		case after == nil:
			con.PrintErrf("The default profile was %q, and now there is none. Choose one with: c1cred switch PROFILE", before.Name)
		case after.Name != before.Name:
			con.PrintErrf("The default profile was %q, and is now %q.", before.Name, after.Name)
		}
	}
}
