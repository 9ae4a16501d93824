// Command bench measures c1cred beside its peers and beside programs that do the
// bare minimum, and prints Markdown tables.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"
)

// table is one part of the benchmark, which -tables can choose.
type table struct {
	name  string
	print func(ctx context.Context, w *world, rounds int) error
}

var tables = []table{
	{"hits", hits}, {"mints", mints}, {"distant", distant}, {"kubectl", wholeKubectl},
	{"proxy", proxies}, {"transport", transports}, {"file", tokenFiles}, {"profiles", crowds}, {"sizes", sizes},
}

func main() {
	var all []string
	for _, t := range tables {
		all = append(all, t.name)
	}
	names := flag.String("tables", strings.Join(all, ","), "the tables to print")
	rounds := flag.Int("rounds", 500, "times to run each cache hit; the other tables scale with it")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, strings.Split(*names, ","), max(*rounds, 1))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, names []string, rounds int) error {
	var chosen []table
	for _, name := range names {
		i := slices.IndexFunc(tables, func(t table) bool { return t.name == name })
		if i < 0 {
			return fmt.Errorf("there is no table %q; see -help", name)
		}
		chosen = append(chosen, tables[i])
	}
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
	for _, t := range chosen {
		if err := t.print(ctx, w, rounds); err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return nil
}

func heading(columns ...string) {
	fmt.Printf("\n| %s |\n|---|%s\n", strings.Join(columns, " | "), strings.Repeat("--:|", len(columns)-1))
}

// compare prints the subjects' times, and their ratios to the first.
func compare(title, ratio string, subjects []*subject) {
	heading(title, "ms", ratio)
	for _, s := range subjects {
		fmt.Printf("| %s | %.1f | %.2f |\n", s.name, ms(s), ms(s)/ms(subjects[0]))
	}
}

func ms(s *subject) float64 { return float64(s.time()) / float64(time.Millisecond) }
