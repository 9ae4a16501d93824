// Command demo builds c1cred, starts a local tenant, and shows the real commands
// with their output. It needs nothing but Go, and leaves nothing behind.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/internal/text"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer) error {
	home, err := os.MkdirTemp("", "c1cred-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(home)
	s := &session{out: out, home: home}
	fmt.Fprintln(out, "Building c1cred...")
	if s.binary, err = sandbox.Build(ctx, home); err != nil {
		return err
	}
	if err := sandbox.Go(ctx, nil, "build", "-o", home, "./examples/demo/job"); err != nil {
		return err
	}
	if s.env, err = sandbox.Env(home, home); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(home, "ca.pem"), []byte(tenant.CA()), 0o600); err != nil {
		return err
	}
	c1 := tenant.Start()
	provider := tenant.StartWith(tenant.NewKey("ES256"))
	defer c1.Close()
	defer provider.Close()
	provider.ActAsSTS(provider.Issuer())
	s.env = append(s.env, "C1CRED_PASSPHRASE=demo", "AWS_ENDPOINT_URL_STS="+provider.URL)

	show(ctx, s, c1, provider)
	return s.err
}

func show(ctx context.Context, s *session, c1, provider *tenant.Server) {
	client := c1.NewClient()
	s.say("Store a credential. The demo uses the encrypted file, to stay out of your keychain.")
	s.run(ctx, client.Secret, "add", "work", "--client-id", client.ID, "--keychain", "file", "--ca-file", "ca.pem")
	s.say("add kept the token that it checked the credential with, so this comes from the cache.")
	s.run(ctx, `{"profile":"work"}`, "get")
	s.say("Call the API.")
	s.run(ctx, "", "api", "--profile", "work", "auth/introspect")
	s.run(ctx, "", "list")

	s.say("git, docker and Bazel get the token for the addresses that the profile allows.")
	s.run(ctx, "", "setup", "git", "work", "https://git.acme.example")
	s.run(ctx, "protocol=https\nhost=git.acme.example\n", "git", "get")
	s.run(ctx, "", "setup", "docker", "work", "registry.acme.example")
	s.run(ctx, "registry.acme.example", "docker", "get")
	s.run(ctx, "", "setup", "bazel", "work", "grpcs://cache.acme.example")
	s.run(ctx, `{"uri":"grpcs://cache.acme.example/build"}`, "get")

	s.say("Kubernetes and AWS do not take EdDSA tokens, so a second profile exchanges ours at another provider.")
	trusted := c1.Issuer()
	provider.Register(tenant.Client{ID: "bridge", Trusts: &trusted, SubjectType: "access_token"})
	s.run(ctx, "", "add", "cloud",
		"--issuer", provider.URL, "--client-id", "bridge", "--subject-profile", "work", "--ca-file", "ca.pem", "--aws-role-arn", tenant.RoleARN)
	s.run(ctx, "", "kubectl", "cloud")
	s.run(ctx, "", "aws", "cloud")
	s.say(fmt.Sprintf("The tenant minted %d token for all of this.", c1.Mints()))

	c1.SetLife(2 * time.Second)
	s.say("From here on, tokens live two seconds. A job that holds one loses its access part-way.")
	s.run(ctx, "", "exec", "--refresh", "work", "--", "./job")
	s.say("With --renew it holds only the key of a proxy, which keeps the token alive.")
	s.run(ctx, "", "exec", "--renew", "work", "--", "./job")
}

// session runs commands until the first fails.
type session struct {
	out          io.Writer
	home, binary string
	env          []string
	err          error
}

func (s *session) say(comment string) {
	if s.err == nil {
		fmt.Fprintf(s.out, "\n# %s\n", comment)
	}
}

var jwt = regexp.MustCompile(`eyJ[\w-]+\.[\w-]+\.[\w-]+([\w-]{8})`)

// run shortens tokens in what it shows, and writes ~ for the temporary home.
func (s *session) run(ctx context.Context, stdin string, args ...string) {
	if s.err != nil {
		return
	}
	line := "c1cred " + strings.Join(args, " ")
	if strings.HasPrefix(stdin, "secret-token:") {
		line = `echo "$SECRET" | ` + line
	} else if stdin != "" {
		line = "printf " + text.ShellQuote(strings.ReplaceAll(stdin, "\n", `\n`)) + " | " + line
	}
	cmd := exec.CommandContext(ctx, s.binary, args...)
	cmd.Dir = s.home
	cmd.Env = s.env
	cmd.Stdin = strings.NewReader(stdin)
	output, err := cmd.CombinedOutput()
	fmt.Fprintf(s.out, "$ %s\n%s", line, strings.ReplaceAll(jwt.ReplaceAllString(string(output), "eyJ…$1"), s.home, "~"))
	if err != nil {
		s.err = fmt.Errorf("c1cred %s: %w", args[0], err)
	}
}
