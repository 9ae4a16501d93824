package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const kubeconfig = `current-context: c
contexts: [{name: c, context: {cluster: c, user: u}}]
users: [{name: u, user: %s}]
clusters: [{name: c, cluster: {server: %q, certificate-authority: %q}}]
`

// wholeKubectl times one request by the real kubectl, with each way to get its token.
func wholeKubectl(ctx context.Context, w *world, rounds int) error {
	kubectl, kubectlErr := exec.LookPath("kubectl")
	cat, catErr := exec.LookPath("cat")
	token, tokenErr := w.output(ctx, "", w.c1cred, "token", "work")
	if err := errors.Join(kubectlErr, catErr, tokenErr); err != nil {
		return err
	}
	const version = "client.authentication.k8s.io/v1beta1" // which old and new kubectl both take
	token = strings.TrimSpace(token)
	reply := filepath.Join(w.home, "credential.json")
	if err := os.WriteFile(reply,
		fmt.Appendf(nil, `{"kind":"ExecCredential","apiVersion":%q,"status":{"token":%q}}`, version, token), 0o600); err != nil {
		return err
	}
	plugin := func(argv ...string) string {
		program := argv[0]
		if copies, err := copyPaths(w.home, program, 1); err == nil && program != cat { // which may go by its name
			program = copies[0]
		}
		args, _ := json.Marshal(argv[1:])
		return fmt.Sprintf("{exec: {apiVersion: %s, command: %q, args: %s, provideClusterInfo: true}}", version, program, args)
	}
	var subjects []*subject
	for i, user := range []struct{ name, config string }{
		{"a static token", "{token: " + token + "}"},
		{"a helper that only prints a file", plugin(cat, reply)},
		{"c1cred's libraries, printing that file", plugin(w.libraries, reply)},
		{"c1cred", plugin(w.c1cred, "kubectl", "work")},
		{"kubelogin, disk cache", plugin(w.kubeloginArgs(w.provider, "warm")...)},
	} {
		path := filepath.Join(w.home, fmt.Sprint("kubeconfig", i))
		config := fmt.Sprintf(kubeconfig, user.config, w.provider.URL, w.ca)
		if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
			return err
		}
		argv := []string{kubectl, "--kubeconfig", path, "get", "--raw", "/api/v1/auth/introspect"}
		subjects = append(subjects, &subject{name: user.name, argv: argv, env: w.env, want: "userId"})
	}
	if err := (plan{scratch: w.home, rounds: rounds/5 + 1, copies: 1}).measure(subjects); err != nil {
		return err
	}
	compare("`kubectl get --raw`, with", "× static", subjects)
	return nil
}
