//go:build linux && amd64

package sweep

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/keychain"
)

var (
	sample = flag.Int("sample", 2, "trials for each scenario and store, or 0 for all")
	seed   = flag.Uint64("seed", 1, "picks the sample")
)

// tally counts the trials, and apart those that lost a session where nothing can prevent it.
type tally struct{ trials, inWindow atomic.Int32 }

func TestSweep(t *testing.T) {
	var total tally
	t.Cleanup(func() {
		t.Logf("seed %d: %d trials, of which %d lost a session between the provider's answer and its write",
			*seed, total.trials.Load(), total.inWindow.Load())
	})
	for _, s := range scenarios() {
		for _, store := range s.stores {
			t.Run(strings.TrimSpace(s.name+" "+string(store)), func(t *testing.T) {
				t.Parallel()
				clean := &injector{}
				if !t.Run("no fault", func(t *testing.T) { s.try(t, store, clean, &total) }) {
					return
				}
				t.Logf("%d points", len(clean.points))
				for _, in := range choose(clean.points, s.name) {
					t.Run(fmt.Sprint(in.at, " ", in.fault), func(t *testing.T) {
						t.Parallel()
						s.try(t, store, in, &total)
					})
				}
			})
		}
	}
}

// choose returns an injector for each fault at each point, or for a sample of them.
func choose(points []point, scenario string) (all []*injector) {
	for at, p := range points {
		for _, f := range p.faults() {
			all = append(all, &injector{fault: f, at: at})
		}
	}
	if *sample == 0 {
		return all
	}
	random := rand.New(rand.NewPCG(*seed, uint64(len(scenario))))
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all[:min(*sample, len(all))]
}

// trial is one run of a job with one fault, and the checks after it.
type trial struct {
	*world
	job
}

func (s scenario) try(t *testing.T, store keychain.Backend, in *injector, total *tally) {
	t.Helper()
	w := newWorld(t, store, in)
	tr := trial{w, s.prepare(w)}
	if in.fault == loseAnswer { // no client survives that at a provider that allows for none
		w.idp.Set(idp.Options{Person: tr.person, AllowsOneReuse: true})
	}
	code, stderr := w.strike(tr.job)
	defer func() {
		if t.Failed() {
			t.Logf("%s\nexit status %d, and on stderr:\n%s", in, code, stderr)
		}
	}()
	total.trials.Add(1)
	if in.fault == noFault && code != 0 {
		t.Fatal("the command fails without a fault")
	}
	if code == 0 && !tr.done() {
		t.Error("it exited with 0, and the job is not done")
	}
	if tr.renews && inWindow(in) && !w.works("work") {
		total.inWindow.Add(1)
		w.Run("token", "work", "--refresh").Says(5, "c1cred login --profile work")
		return
	}
	tr.checkNothingIsLost()
	tr.checkNothingIsHidden()
	if code != 0 {
		tr.checkRunningAgainFinishes()
		tr.checkNothingIsLost()
	}
	tr.checkTidyingLeavesNothing()
}

// inWindow reports a kill after the provider has taken the refresh token and before the next
// write has taken effect, or a store that fails for good between the write before and that one.
func inWindow(in *injector) bool {
	sent := slices.IndexFunc(in.points, func(p point) bool { return p.what == "POST /token" })
	if sent < 0 || in.at >= len(in.points) {
		return false
	}
	if in.at == sent {
		return in.fault == killInAnswer
	}
	between := in.points[min(sent+1, in.at):max(sent, in.at)]
	if slices.ContainsFunc(between, func(p point) bool { return p.commits }) {
		return false
	}
	// Only a check of the store, which is a write, stands between an earlier fault and the request.
	hasChecked := slices.ContainsFunc(in.points[:in.at], isKeychainWrite)
	return (in.fault == failForGood && hasChecked) || (in.fault == killBefore && in.at > sent)
}

func isKeychainWrite(p point) bool {
	return p.commits && (p.medium == keyring || strings.Contains(p.what, "c1cred/keychain/"))
}

func (tr trial) checkNothingIsLost() {
	for _, name := range tr.keeps {
		if r := tr.Run("token", name, "--refresh"); r.Code != 0 {
			tr.T.Errorf("the profile %s does not work any more: %s", name, r)
		}
	}
	if tr.intact != nil && !tr.intact() {
		tr.T.Error("a file is neither as it was nor as it should be")
	}
	if tr.idp.Counts().Reuses > 0 {
		tr.T.Error("a spent refresh token was sent")
	}
}

func (tr trial) checkNothingIsHidden() {
	unused := tr.unusedItems()
	spares := tr.spares()
	if len(unused)+len(spares) == 0 {
		return
	}
	report := tr.Run("doctor", "--all").Stdout
	for _, item := range unused {
		if !strings.Contains(report, item) {
			tr.T.Errorf("doctor does not list the item %s:\n%s", item, report)
		}
	}
	for id, name := range spares {
		if !strings.Contains(report, id) && !strings.Contains(report, name) {
			tr.T.Errorf("doctor does not list the credential %s:\n%s", id, report)
		}
	}
}

// spares has the name of each credential that a rotation has left valid and unused.
func (tr trial) spares() map[string]string {
	spares := map[string]string{}
	for id, terms := range tr.Tenant.Live() {
		if tr.rotates && !strings.Contains(tr.stored("work")+tr.stored("twin"), id) {
			spares[id] = terms.DisplayName
		}
	}
	return spares
}

// checkRunningAgainFinishes lets the command refuse a job that was done already.
func (tr trial) checkRunningAgainFinishes() {
	wasDone := tr.done()
	again := tr.Exec(tr.stdin, tr.program(), tr.args...)
	if (again.Code != 0 && !wasDone) || !tr.done() {
		tr.T.Errorf("running it again does not finish the job: %s", again)
	}
}

func (tr trial) checkTidyingLeavesNothing() {
	tr.Run("clear", "--all").OK()
	// One beside a caller's file holds no token, and goes with the next write there.
	for _, dir := range []string{tr.ConfigDir(), tr.CacheDir(), tr.Path("tokens")} {
		if left := tr.temporaries(dir); left != nil {
			tr.T.Errorf("clear leaves %q", left)
		}
	}
	if len(tr.unusedItems()) == 0 {
		return
	}
	tr.Run("remove", "twin")
	tr.Run("remove", "work")
	if left := tr.items(); left != nil {
		tr.T.Errorf("remove leaves %q", left)
	}
}
