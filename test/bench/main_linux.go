// Command bench times whole processes of c1cred beside an empty Go program,
// kubelogin and docker-credential-secretservice, and prints Markdown tables.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

func main() {
	rounds := flag.Int("rounds", 500, "times to run each command")
	flag.Parse()
	runtime.LockOSThread() // a traced process answers only to the thread that started it
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, max(*rounds, 1))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, rounds int) error {
	home, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	w := &world{home: home}
	defer w.stop()
	for _, step := range []func(context.Context) error{w.build, w.start, w.profiles} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	cpu, _ := os.ReadFile("/proc/cpuinfo")
	_, model, _ := strings.Cut(string(cpu), "model name\t: ")
	model, _, _ = strings.Cut(model, "\n")
	fmt.Printf("%s, %d cores, %s/%s, %s, %d rounds\n", model, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version(), rounds)
	for _, table := range []func(*world, int) error{hits, mints, crowds, sizes} {
		if err := table(w, rounds); err != nil {
			return err
		}
	}
	return nil
}

func heading(columns ...string) {
	fmt.Printf("\n| %s |\n|---|%s\n", strings.Join(columns, " | "), strings.Repeat("--:|", len(columns)-1))
}

func ms(s *subject) float64 { return float64(s.time()) / float64(time.Millisecond) }

const gitRequest = "protocol=https\nhost=git%s.example\n\n"

func hits(w *world, rounds int) error {
	empty := &subject{name: "empty Go program", argv: []string{w.empty}, env: w.env}
	kubelogin := &subject{name: "kubelogin, disk cache", argv: w.kubeloginArgs("warm"), env: w.env, want: "eyJ"}
	subjects := []*subject{
		empty, {name: "c1cred's libraries, doing nothing", argv: []string{w.libraries}, env: w.env}, kubelogin,
		{name: "docker-credential-secretservice", argv: []string{w.dockerSS, "get"}, env: w.busEnv, stdin: "git.example", want: "password"},
	}
	for _, bus := range []string{"", ", with a session bus"} {
		env := map[bool][]string{false: w.env, true: w.busEnv}[bus != ""]
		cluster := `KUBERNETES_EXEC_INFO={"kind":"ExecCredential","apiVersion":"client.authentication.k8s.io/v1","spec":{"interactive":false,"cluster":{"server":"https://git.example"}}}`
		for _, s := range []subject{
			{argv: []string{"token", "work"}, env: env, want: "eyJ"},
			{argv: []string{"get"}, env: env, stdin: `{"profile":"work"}`, want: `"cached":true`},
			{argv: []string{"git", "get"}, env: env, stdin: fmt.Sprintf(gitRequest, ""), want: "eyJ"},
			{argv: []string{"docker", "get"}, env: env, stdin: "git.example", want: "eyJ"},
			{argv: []string{"kubectl", "work"}, env: append(slices.Clone(env), cluster), want: "eyJ"},
			{argv: []string{"aws", "work"}, env: env, want: "ASIA"},
		} {
			s.name, s.argv = "`c1cred "+s.argv[0]+"`"+bus, append([]string{w.c1cred}, s.argv...)
			subjects = append(subjects, &s)
		}
	}
	before := w.provider.Mints()
	if err := measure(w.home, rounds, subjects); err != nil {
		return err
	}
	if extra := w.provider.Mints() - before - 1; extra != 0 { // kubelogin's first run fills its cache
		return fmt.Errorf("%d runs were no hits", extra)
	}
	heading("Cache hit", "ms", "× kubelogin", "× empty", "Peak MiB")
	for _, s := range subjects {
		fmt.Printf("| %s | %.2f | %.2f | %.2f | %.1f |\n", s.name, ms(s), ms(s)/ms(kubelogin), ms(s)/ms(empty), s.mebibytes())
	}
	return nil
}

func mints(w *world, rounds int) error {
	cold := func(dir string) func() error { return func() error { return os.RemoveAll(filepath.Join(w.home, dir)) } }
	ours := func(name, profile string) *subject {
		return &subject{name: name, argv: []string{w.c1cred, "get"}, env: w.busEnv, stdin: `{"profile":"` + profile + `"}`, want: `"cached":false`, before: cold("run/c1cred")}
	}
	subjects := []*subject{
		{name: "kubelogin: discovery, password", argv: w.kubeloginArgs("cold"), env: w.env, want: "eyJ", before: cold("cold")},
		ours("c1cred: discovery, password from the environment", "env"),
		ours("c1cred: assertion, key from the environment", "c1-env"),
		ours("c1cred: assertion, key from gnome-keyring", "c1-keyring"),
	}
	if err := measure(w.home, rounds/5+1, subjects); err != nil {
		return err
	}
	heading("Cold mint over TLS on loopback", "ms", "× kubelogin")
	for _, s := range subjects {
		fmt.Printf("| %s | %.1f | %.2f |\n", s.name, ms(s), ms(s)/ms(subjects[0]))
	}
	return nil
}

func crowds(w *world, rounds int) error {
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
	if err := measure(w.home, rounds, subjects); err != nil {
		return err
	}
	heading("Profiles", "Hit by name, ms", "× that at 10", "Hit by URL, ms", "× that at 10")
	for pair := range slices.Chunk(subjects, 2) {
		fmt.Printf("| %s | %.2f | %.2f | %.2f | %.2f |\n", pair[0].name, ms(pair[0]), ms(pair[0])/ms(subjects[0]), ms(pair[1]), ms(pair[1])/ms(subjects[1]))
	}
	return nil
}

func sizes(w *world, _ int) error {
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
