//go:build unix

// Package simulation runs the real engine through weeks of outages, slow answers, clock jumps and
// revocations, in simulated time. Only the network and the clocks are replaced. Start at TestLongLife.
package simulation

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/token"
)

var (
	days = flag.Int("days", 30, "how long each simulation lasts")
	calm = flag.Duration("calm", 24*time.Hour, "the longest time between two events")
	idle = flag.Duration("idle", 25*time.Second, "how often an idle renewer looks at its files; the product's 1s takes some minutes")
	seed = flag.Uint64("seed", 1, "picks the events")
)

// recovery is how soon after any trouble service must be back.
const recovery = 30 * time.Second

func TestLongLife(t *testing.T) {
	for name, start := range map[string]func(*simulation) user{"renewer": listener, "token file": reader, "session": employee} {
		t.Run(name, func(t *testing.T) { // not in parallel, since each replaces the clock
			synctest.Test(t, func(t *testing.T) {
				s := newSimulation(t)
				s.user = start(s)
				s.run()
			})
		})
	}
}

type simulation struct {
	t        *testing.T
	home     string
	random   *rand.Rand
	clock    *clock
	provider *provider
	engine   *engine.Engine
	user     user

	// event describes the latest, for a failure.
	event  string
	events int
}

func newSimulation(t *testing.T) *simulation {
	t.Helper()
	c := &clock{boot: time.Now().Add(-time.Hour)}
	s := &simulation{
		t: t, home: t.TempDir(), random: rand.New(rand.NewPCG(*seed, 0)), clock: c,
		provider: &provider{clock: c, expiries: map[string]time.Time{}, spent: map[string]bool{}},
	}
	realClock := token.SinceBoot
	token.SinceBoot = c.sinceBoot
	t.Cleanup(func() { token.SinceBoot = realClock })

	env := []string{"HOME=" + s.home, "C1CRED_HOME=" + s.home, "C1CRED_PASSPHRASE=p", "SECRET=" + clientSecret}
	h := host.New(host.Config{Env: env, Now: c.wall, Warn: func(string) {}})
	h.DialPlain = s.provider.dial
	s.engine = engine.New(h)
	t.Cleanup(s.engine.Close)
	return s
}

func (s *simulation) writeProfile(content string) {
	dir := filepath.Join(s.home, "profiles")
	s.must(os.MkdirAll(dir, 0o700))
	s.must(os.WriteFile(filepath.Join(dir, "work.toml"), []byte(content), 0o600))
}

func (s *simulation) must(err error) {
	s.t.Helper()
	if err != nil {
		s.fail("%v", err)
	}
}

func (s *simulation) fail(format string, args ...any) {
	s.t.Helper()
	s.t.Fatalf("-seed %d, after %s, at the event %q: %s", *seed, s.clock.sinceBoot().Round(time.Second), s.event, fmt.Sprintf(format, args...))
}

func (s *simulation) upTo(d time.Duration) time.Duration {
	return time.Duration(s.random.Int64N(int64(d)))
}

func (s *simulation) run() {
	length := time.Duration(*days) * 24 * time.Hour
	events := []func(){s.outage, s.outage, s.outage, s.slowAnswers, s.clockJump, s.sleep, s.revocation}
	for s.clock.sinceBoot() < length {
		s.use(s.upTo(*calm), s.requireService)
		s.events++
		events[s.random.IntN(len(events))]()
		time.Sleep(recovery)
		s.requireService()
	}
	var got counts
	s.provider.change(func() { got = s.provider.counts })
	s.t.Logf("seed %d: %d events, %+v", *seed, s.events, got)
	// A token is used for at least three quarters of its life, and an event may cost one or two.
	if most := int(s.clock.sinceBoot()/(tokenLife*3/4)) + 2*s.events; got.mints > most || got.reuses > 0 {
		s.fail("%+v, want at most %d mints and no reuse", got, most)
	}
}

// use checks every few minutes for that long.
func (s *simulation) use(d time.Duration, check func()) {
	for end := time.Now().Add(d); time.Now().Before(end); {
		check()
		time.Sleep(min(s.upTo(10*time.Minute), time.Until(end)))
	}
}

// requireService wants a live token, and at once unless the provider is slow.
func (s *simulation) requireService() {
	s.t.Helper()
	var delay time.Duration
	s.provider.change(func() { delay = s.provider.delay })
	start := time.Now()
	value, err := s.user.token()
	if waited := time.Since(start); err != nil || !s.provider.isLive(value) || waited > delay {
		s.fail("no live token after %s: %v", waited, err)
	}
}

// requireHonesty allows an error, but no expired token.
func (s *simulation) requireHonesty() {
	s.t.Helper()
	if value, err := s.user.token(); err == nil && s.provider.hasExpired(value) && !s.user.holdsLast {
		s.fail("an expired token is served")
	}
}

func (s *simulation) outage() {
	kinds := []outage{unreachable, overloaded, silent, behindGateway, disabled}
	kind := kinds[s.random.IntN(len(kinds))]
	length := s.upTo(2 * tokenLife)
	s.event = fmt.Sprintf("%s for %s", kind, length)

	var before, after counts
	start := time.Now()
	s.provider.change(func() { before = s.provider.counts })
	s.provider.goDown(kind)
	s.use(length, s.requireHonesty)
	s.provider.comeUp()
	s.provider.change(func() { after = s.provider.counts })

	// The first tries come quickly, and later ones some seconds apart.
	if sent := after.requests - before.requests; sent > 100+int(time.Since(start)/(2*time.Second)) {
		s.fail("%d requests", sent)
	}
}

func (s *simulation) slowAnswers() {
	delay := s.upTo(25 * time.Second)
	s.event = fmt.Sprintf("answers take %s", delay)
	s.provider.change(func() { s.provider.delay = delay })
	s.use(s.upTo(3*tokenLife), s.requireService)
	s.provider.change(func() { s.provider.delay = 0 })
}

func (s *simulation) clockJump() {
	wrong := s.upTo(6*time.Hour) - 3*time.Hour
	s.event = fmt.Sprintf("the clock is set %s off", wrong)
	s.clock.wrong.Store(int64(wrong))
	s.requireHonesty()
}

func (s *simulation) sleep() {
	length := s.upTo(3 * tokenLife)
	s.event = fmt.Sprintf("asleep for %s", length)
	s.clock.slept.Add(int64(length))
	s.requireHonesty()
}

func (s *simulation) revocation() {
	s.event = "a revocation"
	s.user.revoke()
}
