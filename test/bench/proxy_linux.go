package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	clients  = 32
	hugeBody = 1_000_000_000
)

// serveAPI does as little as it can, so that what stands before it shows. It
// answers with the token's end, which tells one from the next.
func serveAPI(w http.ResponseWriter, r *http.Request) {
	authorization := r.Header.Get("Authorization")
	switch {
	case !strings.HasPrefix(authorization, "Bearer eyJ"):
		w.WriteHeader(http.StatusUnauthorized)
	case r.URL.Path == "/huge":
		if n, _ := io.Copy(io.Discard, r.Body); n == hugeBody {
			_, _ = io.CopyN(w, filler{}, hugeBody)
		}
	default:
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"token":%q}`, authorization[len(authorization)-16:])
	}
}

// filler reads without end.
type filler struct{}

func (filler) Read(p []byte) (int, error) { return len(p), nil }

// runningProxy is a process, with a client for it.
type runningProxy struct {
	URL, Key string

	name  string
	cmd   *exec.Cmd
	via   *http.Transport
	rates []float64
	sent  int
}

func (w *world) startProxy(ctx context.Context, name string, argv ...string) (*runningProxy, error) {
	p := &runningProxy{name: name, cmd: exec.CommandContext(ctx, argv[0], argv[1:]...), via: &http.Transport{MaxIdleConnsPerHost: clients}}
	p.cmd.Env = w.env
	p.cmd.Stderr = os.Stderr
	stdout, err := p.cmd.StdoutPipe()
	if err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	line, err := bufio.NewReader(stdout).ReadBytes('\n')
	if err = errors.Join(err, json.Unmarshal(line, p)); err != nil {
		p.stop()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return p, nil
}

func (p *runningProxy) stop() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait() // which reports the kill
}

// fetch sends one request, and returns the length of the reply.
func (p *runningProxy) fetch(ctx context.Context, method, path string, body io.Reader) (int64, error) {
	req, err := http.NewRequestWithContext(ctx, method, p.URL+path, body)
	if err != nil {
		return 0, err
	}
	req.Header.Set("Authorization", "Bearer "+p.Key)
	resp, err := p.via.RoundTrip(req)
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return 0, fmt.Errorf("%s: %s", p.name, resp.Status)
	}
	return io.Copy(io.Discard, resp.Body)
}

// load sends n requests from all clients at once, and returns how many that made a second.
func (p *runningProxy) load(ctx context.Context, n int) (float64, error) {
	var started atomic.Int64
	var all sync.WaitGroup
	failures := make([]error, clients)
	start := time.Now()
	for i := range clients {
		all.Go(func() {
			for failures[i] == nil && started.Add(1) <= int64(n) {
				_, failures[i] = p.fetch(ctx, http.MethodGet, "/api/v1/apps?page_size=10", nil)
			}
		})
	}
	all.Wait()
	p.sent += n
	return float64(n) / time.Since(start).Seconds(), errors.Join(failures...)
}

func (p *runningProxy) cpu() time.Duration {
	return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
}

func proxies(ctx context.Context, w *world, rounds int) error {
	token, err := w.output(ctx, "", w.c1cred, "token", "api")
	if err != nil {
		return err
	}
	ours := []string{w.c1cred, "proxy", "api", "--target", w.api.URL}
	if err := proxyRates(ctx, w, rounds, []string{w.bare, "proxy", w.ca, w.api.URL, strings.TrimSpace(token)}, ours); err != nil {
		return err
	}
	return proxyMemory(ctx, w, rounds, ours)
}

// proxyRates loads the proxies in short turns, so that whatever else the machine does falls on all alike.
func proxyRates(ctx context.Context, w *world, rounds int, bareArgs, ourArgs []string) error {
	const turn = 2000
	bare, err := w.startProxy(ctx, "a bare `ReverseProxy` with a fixed header", bareArgs...)
	if err != nil {
		return err
	}
	defer bare.stop()
	ours, err := w.startProxy(ctx, "`c1cred proxy`", ourArgs...)
	if err != nil {
		return err
	}
	defer ours.stop()
	readOnly, err := w.startProxy(ctx, "`c1cred proxy --read-only`", append(ourArgs, "--read-only")...)
	if err != nil {
		return err
	}
	defer readOnly.stop()
	all := []*runningProxy{bare, ours, readOnly}
	for round := range rounds/20 + 2 {
		for _, i := range rand.Perm(len(all)) {
			rate, err := all[i].load(ctx, turn)
			if err != nil {
				return err
			}
			if round > 0 { // the first opens the connections
				all[i].rates = append(all[i].rates, rate)
			}
		}
	}
	heading(fmt.Sprint("Proxy, ", clients, " clients"), "Requests a second", "× bare", "Its CPU for each, µs")
	for _, p := range all {
		p.stop()
		fmt.Printf("| %s | %.0f | %.2f | %d |\n",
			p.name, median(p.rates), median(p.rates)/median(bare.rates), p.cpu().Microseconds()/int64(p.sent))
	}
	return nil
}

func proxyMemory(ctx context.Context, w *world, rounds int, argv []string) error {
	p, err := w.startProxy(ctx, "c1cred proxy", argv...)
	if err != nil {
		return err
	}
	defer p.stop()
	heading("`c1cred proxy`, after", "Peak MiB")
	report := func(after string) { fmt.Printf("| %s | %.1f |\n", after, float64(peakKiB(p.cmd.Process.Pid))/1024) }
	first := max(20*rounds, 1000)
	for _, n := range []int{first, 9 * first} {
		if _, err := p.load(ctx, n); err != nil {
			return err
		}
		report(fmt.Sprint(p.sent, " requests"))
	}
	if n, err := p.fetch(ctx, http.MethodPost, "/huge", io.LimitReader(filler{}, hugeBody)); err != nil || n != hugeBody {
		return errors.Join(err, fmt.Errorf("%d bytes of the huge body came back", n))
	}
	report("a body of 1 GB each way")
	return nil
}
