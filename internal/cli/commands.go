package cli

import (
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/aws"
	"github.com/c1cred/c1cred/internal/caller/bazel"
	"github.com/c1cred/c1cred/internal/caller/docker"
	"github.com/c1cred/c1cred/internal/caller/git"
	"github.com/c1cred/c1cred/internal/caller/kubectl"
	"github.com/c1cred/c1cred/internal/caller/mcp"
	"github.com/c1cred/c1cred/internal/caller/native"
	"github.com/c1cred/c1cred/internal/cli/apicmd"
	"github.com/c1cred/c1cred/internal/cli/completion"
	"github.com/c1cred/c1cred/internal/cli/credentialcmd"
	"github.com/c1cred/c1cred/internal/cli/doctorcmd"
	"github.com/c1cred/c1cred/internal/cli/execcmd"
	"github.com/c1cred/c1cred/internal/cli/logincmd"
	"github.com/c1cred/c1cred/internal/cli/profilecmd"
	"github.com/c1cred/c1cred/internal/cli/proxycmd"
	"github.com/c1cred/c1cred/internal/cli/tokencmd"
	"github.com/c1cred/c1cred/internal/cli/unlockcmd"
)

// group is a heading of the help and its commands. Those without a title are
// hidden, and not part of the contract.
type group struct {
	title    string
	commands []caller.Command
}

const forPrograms = "For programs:"

// commands lists every top-level command.
func commands() []group {
	scripts := forScripts()
	var programs []caller.Command
	setup := &setupCommands{}
	for _, c := range callers() {
		for _, command := range c.Commands {
			if command.ConfiguredByHand {
				scripts = append(scripts, command)
			} else {
				programs = append(programs, command)
			}
		}
		setup.Plugins = append(setup.Plugins, c.Setup...)
	}
	return []group{
		{"For people:", forPeople(setup)},
		{"For scripts and AI clients:", scripts},
		{forPrograms, programs},
		{"", []caller.Command{{Name: "__man", Grammar: &manCommand{}}}},
	}
}

// forPeople lists the commands that a person types.
func forPeople(setup *setupCommands) []caller.Command {
	return []caller.Command{
		{Name: "add", Help: "Create a profile: a name for a credential and its settings.", Grammar: &profilecmd.Add{}, AddsOrRemoves: true},
		{Name: "login", Help: "Sign in with the browser, at a tenant or another provider.", Grammar: &logincmd.Command{}, AddsOrRemoves: true},
		{Name: "logout", Help: "End a person's session, here and at the provider.", Grammar: &logincmd.Logout{}},
		{
			Name: "import", Help: "Import profiles from a team's file, or from cone.", Grammar: profilecmd.NewImport(callers(), runNested),
			AddsOrRemoves: true,
		},
		{Name: "list", Help: "Show the profiles.", Grammar: &profilecmd.List{}},
		{Name: "show", Help: "Print a profile and its path.", Grammar: &profilecmd.Show{}},
		{Name: "set", Help: "Change a profile's settings.", Grammar: profilecmd.NewSet(callers())},
		{Name: "switch", Help: "Choose the default profile.", Grammar: profilecmd.NewSwitch(callers())},
		{Name: "export", Help: "Print profiles for a team, without anything personal.", Grammar: profilecmd.NewExport(callers())},
		{Name: "whoami", Help: "Show the credential's owner and expiry date.", Grammar: &credentialcmd.Whoami{}},
		{Name: "rotate", Help: "Replace a credential with a new one, and revoke the old.", Grammar: &credentialcmd.Rotate{}},
		{Name: "remove", Help: "Delete a profile, its secret and its tokens.", Grammar: profilecmd.NewRemove(callers()), AddsOrRemoves: true},
		{Name: "convert-key", Help: "Print a secret in the form that an agent or HSM imports.", Grammar: &credentialcmd.ConvertKey{}},
		{Name: "clear", Help: "Drop cached tokens.", Grammar: &tokencmd.Clear{}},
		{Name: "setup", Help: "Make git, docker, kubectl, AWS or Bazel use a profile.", Grammar: setup, ParsesLargeFiles: true},
		{Name: "doctor", Help: "Check a profile from end to end.", Grammar: doctorcmd.New(callers()), ParsesLargeFiles: true},
		{Name: "unlock", Help: "Keep the file keychain's passphrase for some hours (Linux).", Grammar: &unlockcmd.Unlock{}},
		{Name: "lock", Help: "Drop the passphrase that unlock kept.", Grammar: &unlockcmd.Lock{}},
		{Name: "completion", Help: "Print a shell's completion script.", Grammar: &completion.Script{}},
	}
}

// forScripts lists the commands that hand a token to a script, or use one for it.
func forScripts() []caller.Command {
	return []caller.Command{
		{Name: "token", Help: "Print a token.", Grammar: &tokencmd.Print{}, Quick: tokencmd.Quick},
		{Name: "exec", Help: "Run a program with a token in its environment.", Grammar: &execcmd.Command{}},
		{Name: "proxy", Help: "Add a live token to any HTTP client's requests.", Grammar: &proxycmd.Command{}},
		{Name: "api", Help: "Call the tenant's API.", Grammar: &apicmd.Command{}},
	}
}

// find returns the named command and the title of its group. Both are zero if there is none.
func find(name string) (caller.Command, string) {
	for _, g := range commands() {
		for _, c := range g.commands {
			if c.Name == name {
				return c, g.title
			}
		}
	}
	return caller.Command{}, ""
}

// callers lists every program that runs c1cred, in the order of the help and of doctor.
func callers() []caller.Caller {
	return []caller.Caller{
		native.Caller(),
		git.Caller(),
		docker.Caller(),
		kubectl.Caller(),
		aws.Caller(),
		bazel.Caller(),
		mcp.Caller(),
	}
}
