package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const kubeloginModule = "github.com/int128/kubelogin@v1.36.4"

// world is the programs, a provider and a keyring, under one temporary home.
type world struct {
	home, ca                                            string
	c1cred, empty, bare, libraries, kubelogin, dockerSS string
	// env has no session bus at all, and busEnv one with gnome-keyring on it.
	env, busEnv []string
	provider    *tenant.Server
	// api is a server that takes any token.
	api     *httptest.Server
	keyring *sandbox.Keyring
}

func (w *world) build(ctx context.Context) (err error) {
	bin := filepath.Join(w.home, "bin")
	w.c1cred = filepath.Join(bin, "c1cred")
	w.empty = filepath.Join(bin, "empty")
	w.kubelogin = filepath.Join(bin, "kubelogin")
	w.libraries = filepath.Join(bin, "libraries")
	w.bare = filepath.Join(bin, "bare")
	if w.dockerSS, err = exec.LookPath("docker-credential-secretservice"); err != nil {
		return fmt.Errorf("%w; on Debian: apt-get install dbus gnome-keyring golang-docker-credential-helpers", err)
	}
	for _, target := range []string{".", "./test/bench/empty", "./test/bench/bare", "./test/bench/libraries", kubeloginModule} {
		if err := sandbox.Go(ctx, []string{"CGO_ENABLED=0", "GOBIN=" + bin}, "install", "-trimpath", "-ldflags=-s -w", target); err != nil {
			return err
		}
	}
	return nil
}

func (w *world) start(ctx context.Context) (err error) {
	if w.env, err = sandbox.Env(w.home, filepath.Dir(w.c1cred)); err != nil {
		return err
	}
	w.env = append(without(w.env, "DBUS_SESSION_BUS_ADDRESS"), "SECRET=password")
	if w.keyring, err = sandbox.StartKeyring(ctx, w.home, w.env); err != nil {
		return err
	}
	w.provider = tenant.StartWith(tenant.NewKey("RS256"))
	w.api = tenant.Serve(http.HandlerFunc(serveAPI))
	w.provider.SetLife(time.Hour)
	w.provider.ActAsSTS(w.provider.Issuer())
	w.provider.Register(tenant.Client{ID: "app", Secret: "password", Method: "basic"})
	w.env = append(w.env, "AWS_ENDPOINT_URL_STS="+w.provider.URL)
	w.busEnv = append(slices.Clone(w.env), w.keyring.Address)
	w.ca = filepath.Join(w.home, "ca.pem")
	return os.WriteFile(w.ca, []byte(tenant.CA()), 0o600)
}

func without(env []string, name string) []string {
	return slices.DeleteFunc(slices.Clone(env), func(entry string) bool { return strings.HasPrefix(entry, name+"=") })
}

func (w *world) stop() {
	if w.keyring != nil {
		w.keyring.Stop()
	}
	if w.provider != nil {
		w.provider.Close()
		w.api.Close()
	}
	_ = os.RemoveAll(w.home)
}

// output runs a program outside any timing.
func (w *world) output(ctx context.Context, stdin string, argv ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Env = w.busEnv
	cmd.Stdin = strings.NewReader(stdin)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", argv[:2], err, &stderr)
	}
	return string(output), nil
}

func (w *world) add(ctx context.Context, secret, name string, flags ...string) error {
	_, err := w.output(ctx, secret, append([]string{w.c1cred, "add", name, "--ca-file", w.ca}, flags...)...)
	return err
}

// profiles stores those that several tables use, and the peer's password.
func (w *world) profiles(ctx context.Context) error {
	c1 := w.provider.NewClient()
	w.env = append(w.env, "C1_SECRET="+c1.Secret)
	w.busEnv = append(w.busEnv, "C1_SECRET="+c1.Secret)
	_, err := w.output(ctx, `{"ServerURL":"git.example","Username":"me","Secret":"password"}`, w.dockerSS, "store")
	return errors.Join(err,
		w.add(ctx, c1.Secret, "work", "--client-id", c1.ID, "--url", "https://git.example", "--aws-role-arn", tenant.RoleARN),
		w.add(ctx, "", "env", "--client-id", "app", "--issuer", w.provider.URL, "--secret-env", "SECRET"),
		w.add(ctx, "", "c1-env", "--client-id", c1.ID, "--secret-env", "C1_SECRET"),
		w.add(ctx, c1.Secret, "c1-keyring", "--client-id", c1.ID),
		w.add(ctx, "", "api", "--client-id", c1.ID, "--secret-env", "C1_SECRET", "--url", w.api.URL),
	)
}

// remove returns a subject's step that deletes what matches below the home.
func (w *world) remove(pattern string) func() error {
	return func() error {
		paths, err := filepath.Glob(filepath.Join(w.home, pattern))
		for _, path := range paths {
			err = errors.Join(err, os.RemoveAll(path))
		}
		return err
	}
}

// crowded makes a C1CRED_HOME with n profiles, each for a host of its own.
func (w *world) crowded(n int) ([]string, error) {
	home := filepath.Join(w.home, fmt.Sprint("crowd", n))
	err := os.MkdirAll(filepath.Join(home, "profiles"), 0o700)
	for i := 0; i < n && err == nil; i++ {
		content := fmt.Sprintf("client_id = \"app\"\nissuer = %q\nsecret_env = \"SECRET\"\nca_file = %q\nurls = [\"https://git%d.example\"]\n",
			w.provider.URL, w.ca, i)
		err = os.WriteFile(filepath.Join(home, "profiles", fmt.Sprint("p", i, ".toml")), []byte(content), 0o600)
	}
	return append(slices.Clone(w.env), "C1CRED_HOME="+home), err
}

func (w *world) kubeloginArgs(provider *tenant.Server, cache string) []string {
	return []string{
		w.kubelogin, "get-token", "--grant-type=client-credentials", "--oidc-use-access-token", "--oidc-issuer-url=" + provider.URL,
		"--oidc-client-id=app", "--oidc-client-secret=password", "--certificate-authority=" + w.ca,
		"--token-cache-storage=disk", "--token-cache-dir=" + filepath.Join(w.home, cache),
	}
}

// addWithAgent stores a profile whose key is in a new ssh-agent.
func (w *world) addWithAgent(ctx context.Context, name string, client tenant.Client) (stop func(), err error) {
	socket := filepath.Join(w.home, "agent")
	public := filepath.Join(w.home, "agent.pub")
	agent := exec.CommandContext(ctx, "ssh-agent", "-D", "-a", socket)
	listening, err := agent.StdoutPipe()
	if err = errors.Join(err, agent.Start()); err != nil {
		return nil, err
	}
	stop = func() {
		_ = agent.Process.Kill()
		_ = agent.Wait()
	}
	_, _ = listening.Read(make([]byte, 1024)) // ssh-add says if it is not
	const script = `export SSH_AUTH_SOCK="$1"; "$0" convert-key --to openssh | ssh-add - && ssh-add -L >"$2"`
	if _, err = w.output(ctx, client.Secret, "sh", "-c", script, w.c1cred, socket, public); err == nil {
		err = w.add(ctx, "", name, "--client-id", client.ID, "--ssh-agent", "--ssh-agent-socket", socket, "--public-key", public)
	}
	if err != nil {
		stop()
	}
	return stop, err
}
