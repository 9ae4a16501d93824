package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/c1cred/c1cred/keychain"
)

const gitRequest = "protocol=https\nhost=git%s.example\n\n"

func hits(ctx context.Context, w *world, rounds int) error {
	kubelogin := &subject{name: "kubelogin, disk cache", argv: w.kubeloginArgs(w.provider, "warm"), env: w.env, want: "eyJ"}
	subjects := []*subject{
		{name: "empty Go program", argv: []string{w.empty}, env: w.env},
		{name: "c1cred's libraries, doing nothing", argv: []string{w.libraries}, env: w.env}, kubelogin,
		{name: "docker-credential-secretservice", argv: []string{w.dockerSS, "get"}, env: w.busEnv, stdin: "git.example", want: "password"},
	}
	cluster := `KUBERNETES_EXEC_INFO={"kind":"ExecCredential","apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false,"cluster":{"server":"https://git.example"}}}`
	for _, s := range []subject{
		{argv: []string{"token", "work"}, env: w.env, want: "eyJ"},
		{argv: []string{"token", "work"}, env: w.busEnv, want: "eyJ", name: ", with a session bus"},
		{argv: []string{"get"}, env: w.env, stdin: `{"profile":"work"}`, want: `"cached":true`},
		{argv: []string{"git", "get"}, env: w.env, stdin: fmt.Sprintf(gitRequest, ""), want: "eyJ"},
		{argv: []string{"docker", "get"}, env: w.env, stdin: "git.example", want: "eyJ"},
		{argv: []string{"kubectl", "work"}, env: append(slices.Clone(w.env), cluster), want: "eyJ"},
		// The line break shows client-go, for which c1cred logs each answer.
		{argv: []string{"kubectl", "work"}, env: append(slices.Clone(w.env), cluster+"\n"), want: "eyJ", name: ", as client-go asks"},
		{argv: []string{"aws", "work"}, env: w.env, want: "ASIA"},
	} {
		s.name = "`c1cred " + s.argv[0] + "`" + s.name
		s.argv = append([]string{w.c1cred}, s.argv...)
		subjects = append(subjects, &s)
	}
	for _, warm := range [][]string{kubelogin.argv, {w.c1cred, "token", "work"}, {w.c1cred, "aws", "work"}} {
		if _, err := w.output(ctx, "", warm...); err != nil {
			return err
		}
	}
	before := w.provider.Mints()
	if err := (plan{scratch: w.home, rounds: rounds, copies: min(48, rounds), memory: true}).measure(subjects); err != nil {
		return err
	}
	if extra := w.provider.Mints() - before; extra != 0 {
		return fmt.Errorf("%d runs were no hits", extra)
	}
	heading("Cache hit", "ms", "× kubelogin", "Peak MiB")
	for _, s := range subjects {
		fmt.Printf("| %s | %.2f | %.2f | %.1f |\n", s.name, ms(s), ms(s)/ms(kubelogin), s.mebibytes())
	}
	return nil
}

func mints(ctx context.Context, w *world, rounds int) error {
	ours := func(name, profile string) *subject {
		return &subject{
			name:   name,
			argv:   []string{w.c1cred, "get"},
			env:    w.busEnv,
			stdin:  `{"profile":"` + profile + `"}`,
			want:   `"cached":false`,
			before: w.remove("run/c1cred"),
		}
	}
	subjects := []*subject{
		{name: "kubelogin: discovery, password", argv: w.kubeloginArgs(w.provider, "cold"), env: w.env, want: "eyJ", before: w.remove("cold")},
		ours("c1cred: discovery, password from the environment", "env"),
		ours("c1cred: assertion, key from the environment", "c1-env"),
		ours("c1cred: assertion, key from gnome-keyring", "c1-keyring"),
	}
	if err := (plan{scratch: w.home, rounds: rounds/5 + 1, copies: min(8, rounds)}).measure(subjects); err != nil {
		return err
	}
	read, err := w.keychainRead(ctx, rounds)
	if err != nil {
		return err
	}
	compare("Cold mint over TLS on loopback", "× kubelogin", append(subjects, read))
	return nil
}

// keychainRead times what the bus and the daemon take, in a process that has done it before.
func (w *world) keychainRead(ctx context.Context, rounds int) (*subject, error) {
	store := keychain.Store{Backend: keychain.SecretService, Env: w.busEnv}
	if err := store.Set(ctx, "item", []byte("secret")); err != nil {
		return nil, err
	}
	s := &subject{name: "only reading an item from gnome-keyring, in a running process"}
	for range rounds/5 + 1 {
		start := time.Now()
		if _, err := store.Get(ctx, "item"); err != nil {
			return nil, err
		}
		s.times = append(s.times, time.Since(start))
	}
	return s, nil
}

func crowds(_ context.Context, w *world, rounds int) error {
	var subjects []*subject
	for _, n := range []int{10, 100, 1000} {
		env, err := w.crowded(n)
		if err != nil {
			return err
		}
		subjects = append(subjects,
			&subject{name: fmt.Sprint(n), argv: []string{w.c1cred, "token", "p7"}, env: env, want: "eyJ"},
			&subject{name: fmt.Sprint(n), argv: []string{w.c1cred, "git", "get"}, env: env, stdin: fmt.Sprintf(gitRequest, "7"), want: "eyJ"})
	}
	if err := (plan{scratch: w.home, rounds: rounds/2 + 1, copies: min(8, rounds)}).measure(subjects); err != nil {
		return err
	}
	heading("Profiles", "Hit by name, ms", "× that at 10", "Hit by URL, ms", "× that at 10")
	for pair := range slices.Chunk(subjects, 2) {
		fmt.Printf("| %s | %.2f | %.2f | %.2f | %.2f |\n",
			pair[0].name, ms(pair[0]), ms(pair[0])/ms(subjects[0]), ms(pair[1]), ms(pair[1])/ms(subjects[1]))
	}
	return nil
}

func sizes(_ context.Context, w *world, _ int) error {
	heading("Stripped binary", "MB")
	for _, path := range []string{w.empty, w.libraries, w.c1cred, w.kubelogin} {
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f |\n", filepath.Base(path), float64(info.Size())/1e6)
	}
	return nil
}
