// Package docker is the credential helper of docker, podman, skopeo and crane.
//
// docker.go answers the program, setup.go edits its configuration, and inspect.go checks that for doctor.
package docker

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
	"github.com/c1cred/c1cred/protocol/docker"
)

// Caller describes docker to package cli.
func Caller() caller.Caller {
	return caller.Caller{
		Commands: []caller.Command{{
			Name: "docker", Help: "Act as the credential helper of docker, podman, skopeo and crane.", Grammar: &command{}, Link: linkName,
			Quick: quick, Fail: fail,
		}},
		Setup: kong.Plugins{&struct {
			Docker setupCommand `cmd:"" help:"Make c1cred the credential helper for a registry."`
		}{}},
		Inspect: inspect, Entries: entries, ByURL: "docker",
		Team: &caller.TeamKey{SetupKey: profile.SetupKey{Caller: "docker", Read: readTeamEntry}},
	}
}

// registryTTL outlasts the 4 min 50 s for which BuildKit keeps a credential.
const registryTTL = 5 * time.Minute

type command struct {
	Operation string `arg:"" help:"get, store, erase, list or version."`
}

func (*command) Help() string {
	return `Registry clients run this, through a link named docker-credential-c1cred, once c1cred setup docker has been run. It never prompts.

Example:

	printf registry.acme.example | c1cred docker get`
}

func (c *command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	con.Host.DisablePrompts() // a build asks every helper, needed or not
	switch c.Operation {
	case "version":
		return con.Print("docker-credential-c1cred " + con.Host.LongVersion() + "\n")
	case "list":
		return listRegistries(con)
	case "get", "store", "erase": // answered below
	default:
		_ = con.Print("c1cred: unknown action " + text.Excerpt(c.Operation) + ": use get, store, erase, list or version\n")
		return fault.Exit(1)
	}
	data, err := text.ReadAll(con.Stdin)
	if err != nil {
		return fault.New(fault.Invalid, "the request is %w", err)
	}
	input := text.Trim(text.Decode(data))
	switch {
	case input == "":
		return fault.New(fault.Invalid, "no credentials server URL")
	case c.Operation == "get":
		return getRegistry(ctx, con, eng, input)
	case c.Operation == "store":
		return storeRegistry(eng, input)
	default: // docker logout sends several spellings, and most are not ours
		err := forRegistry(input, func(req helper.Request) error { return caller.Helper(eng).Erase(ctx, req, "") })
		if errors.Is(err, helper.ErrNoMatch) {
			return nil
		}
		return err
	}
}

// forRegistry tries each address that server may stand for, until one is ours.
func forRegistry(server string, do func(helper.Request) error) error {
	err := helper.ErrNoMatch
	for _, address := range docker.URLs(server) {
		if target, parseErr := weburl.ParseTarget(address); parseErr != nil || !target.Secure() {
			continue
		}
		if err = do(helper.Request{URL: address, PreferTTL: registryTTL}); !errors.Is(err, helper.ErrNoMatch) {
			break
		}
	}
	return err
}

func getRegistry(ctx context.Context, con *console.Console, eng *engine.Engine, server string) error {
	var credential helper.Credential
	err := forRegistry(server, func(req helper.Request) (err error) {
		credential, err = caller.Helper(eng).Get(ctx, req)
		return err
	})
	switch {
	case err == nil:
		return docker.Credentials{ServerURL: server, Username: credential.Username, Secret: credential.AccessToken}.Encode(con.Stdout)
	case errors.Is(err, helper.ErrNoMatch):
		con.Host.Debugf("not answering: %v", err)
	case waitsForUser(err): // podman asks about every registry first, and any other answer stops a pull from all of them
		con.LogError(fault.From(err))
	default:
		return err
	}
	_ = con.Print(docker.NotFound + "\n")
	return fault.Exit(1)
}

// waitsForUser reports a profile that is signed out, locked, read-only or without its secret, which may last for days.
func waitsForUser(err error) bool {
	causes := []error{token.ErrNeedsSignIn, fault.Keychain, profile.ErrReadOnly, keychain.ErrNotFound}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// storeRegistry accepts only our own token, which a bare docker login hands back.
func storeRegistry(eng *engine.Engine, input string) error {
	var offered docker.Credentials
	err := json.Unmarshal([]byte(input), &offered)
	if caller.TooDeep(err) {
		return fault.New(fault.Invalid, "the request is %w", caller.ErrTooDeep)
	}
	if err != nil || offered.ServerURL == "" || offered.Secret == "" {
		return fault.New(fault.Invalid, "the request is not JSON with ServerURL and Secret")
	}
	var expires time.Time
	err = forRegistry(offered.ServerURL, func(req helper.Request) (err error) {
		expires, err = caller.Helper(eng).Cached(req, offered.Secret)
		return err
	})
	if !expires.IsZero() || (err != nil && !errors.Is(err, helper.ErrNoMatch)) {
		return err
	}
	return fault.New(fault.Invalid, "the password for %s was not saved, because c1cred only hands out tokens of its own",
		text.Excerpt(offered.ServerURL)).
		WithHint("no docker login is needed; to use a password instead, run c1cred setup docker with --undo")
}

// listRegistries leaves out wildcards and paths, which name no one registry.
func listRegistries(con *console.Console) error {
	all, err := profile.All(con.Host)
	if err != nil {
		return err
	}
	users := map[string]string{}
	for _, p := range all {
		for _, address := range p.URLs {
			if l, err := weburl.ParsePattern(address); err == nil && len(l.Segments) == 0 && !l.IsWildcard() && !p.DPoP {
				users[l.Authority()] = p.User()
			}
		}
	}
	return console.PrintJSON(con, users)
}

// quick also takes the two flags that the reference helpers take for version.
func quick(args []string) caller.Runner {
	if len(args) == 1 && (args[0] == "--version" || args[0] == "-v") {
		return &command{Operation: "version"}
	}
	return caller.OneWord(func(operation string) caller.Runner { return &command{Operation: operation} })(args)
}

// fail writes to stdout alone: docker quotes that in its error, and would show stderr as well.
func fail(con *console.Console, e *fault.Error) { _ = con.Print("c1cred: " + e.Error() + "\n") }
