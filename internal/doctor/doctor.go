// Package doctor checks a profile from its file to the server and the callers,
// and says what fixes each fault. Its results hold no secret and no token.
//
// Read [Options.RunAll] first, and then the method run, which has the checks in order.
package doctor

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/keychain"
)

// Status is how a check ended.
type Status string

// The statuses. A check is skipped when it does not apply, or needs one that failed.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

// Check is one result. Its JSON is part of the contract.
type Check struct {
	Profile string     `json:"profile"`
	Name    string     `json:"name"`
	Status  Status     `json:"status"`
	Detail  string     `json:"detail"`
	Fix     string     `json:"fix,omitempty"`
	Code    fault.Code `json:"code,omitempty"`
}

// checker is the state of one profile's checks.
type checker struct {
	Options
	host    *host.Host
	report  func(Check)
	name    string
	profile *profile.Profile
	engine  *engine.Engine
	sources *source.Factory
	source  *source.Source
	token   token.Token
	// refused says that the provider has refused the credential.
	refused bool
	// expiryErr is why the credential's end could not be fetched.
	expiryErr error
}

// Options say what is checked.
type Options struct {
	Callers []caller.Caller
	// ExpiresWithin, if set, fails a credential that ends so soon.
	ExpiresWithin time.Duration
}

// RunAll checks the named profiles side by side, and reports their results in order, each as soon as it may. An empty name is the default.
func (o Options) RunAll(ctx context.Context, eng *engine.Engine, names []string, report func(Check)) {
	const (
		maxConcurrent = 8
		room          = 64
	)
	slots := make(chan struct{}, maxConcurrent)
	results := make([]chan Check, len(names))
	for i := range results {
		results[i] = make(chan Check, room)
	}
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() {
		for i, name := range names { // in order, so that the one whose turn it is always has a slot
			taken := 1
			if needsTerminal(eng.Host(), name) {
				taken = maxConcurrent
			}
			for range taken {
				slots <- struct{}{}
			}
			running.Go(func() {
				o.run(ctx, eng, name, func(c Check) { results[i] <- c })
				close(results[i])
				for range taken {
					<-slots
				}
			})
		}
	})
	for _, checks := range results {
		for c := range checks {
			report(c)
		}
	}
}

// needsTerminal reports a profile whose check may ask a question of its own there, and so must run alone.
func needsTerminal(h *host.Host, name string) bool {
	p, _ := profile.Load(h, name) // its check says what is wrong
	if p == nil || h.Terminal() == nil {
		return false
	}
	asksForSecret := []profile.SecretSource{profile.SecretFromCommand, profile.SecretInSignCommand, profile.SecretInFile}
	asksForSubject := []profile.SubjectSource{profile.SubjectFromCommand, profile.SubjectFromProfile}
	return slices.Contains(asksForSecret, p.SecretSource()) || slices.Contains(asksForSubject, p.SubjectSource()) ||
		p.Kind() == profile.KindPerson || p.Keychain == string(keychain.Pass)
}

func (o Options) run(ctx context.Context, eng *engine.Engine, name string, report func(Check)) {
	h := eng.Host()
	ch := &checker{Options: o, host: h, report: report, name: name, engine: eng, sources: eng.Sources()}
	p, err := profile.Choose(h, name, "")
	if p != nil {
		ch.name = p.Name
	}
	if err != nil {
		fix := "c1cred list"
		if p != nil {
			fix = "correct " + p.Path
		}
		ch.fail("profile", err, fix)
		return
	}
	ch.profile = p
	place := cmp.Or(p.Path, p.Label())
	if why := p.WhyReadOnly(h); why != "" {
		place += " (read-only: " + why + ")"
	}
	ch.add("profile", OK, "", "%s", place)
	if dir := filepath.Dir(p.Path); p.Path != "" && files.ListLetsOthersWrite(dir) {
		ch.add("profile", Warning, shell.MakePrivate(dir), "other users can change %s, and a profile can run commands", dir)
	}
	if parent, _ := p.Parent(h); parent.ReadOnly {
		ch.checkThroughParent(ctx)
		return
	}
	hasSecret := ch.checkSecret(ctx)
	ch.checkCache(ctx)
	reachable := ch.checkNetwork(ctx)
	if ch.checkMint(ctx, hasSecret && reachable) {
		ch.checkIdentity(ctx)
	} else {
		ch.add("identity", Skipped, "", "there is no token")
	}
	ch.checkEnd()
	ch.checkCallers(ctx, o.Callers)
}

func (ch *checker) add(name string, status Status, fix, format string, args ...any) {
	ch.record(Check{Name: name, Status: status, Detail: fmt.Sprintf(format, args...), Fix: fix})
}

// fail reports err with its own hint, and with fix as well if the hint has no command.
func (ch *checker) fail(name string, err error, fix string) {
	f := fault.From(err)
	check := Check{Name: name, Status: Failed, Detail: f.Error(), Fix: fix, Code: f.Code}
	if strings.Contains(f.Hint, "c1cred ") || strings.HasPrefix(f.Hint, "run: ") {
		check.Detail = f.Message
		check.Fix = strings.TrimPrefix(f.Hint, "run: ")
	}
	ch.record(check)
}

// record hides the home folder, whose name is often the user's.
func (ch *checker) record(c Check) {
	c.Profile = ch.name
	for _, field := range []*string{&c.Profile, &c.Detail, &c.Fix} {
		*field = text.Scrub(*field, ch.token.Value)
		if home := filepath.Clean(ch.host.Home()); len(home) > 1 {
			*field = strings.ReplaceAll(" "+*field, " "+home+string(filepath.Separator), " ~"+string(filepath.Separator))[1:]
		}
	}
	ch.report(c)
}

// secretFix is the command that gives the profile a new secret.
func (ch *checker) secretFix() string {
	switch p := ch.profile; {
	case ch.removedByExec():
		return "run doctor outside c1cred exec, which removed that variable"
	case ch.refused && p.Path != "" && p.Tenant.Known() && p.SecretSource() != profile.NoSecret:
		return expiry.Replacement(p) // there a new secret comes with a new client ID
	case p.Path == "":
		return "correct the CONDUCTORONE_* variables"
	case p.Kind() == profile.KindPerson:
		return p.StoreCommand()
	case p.SecretSource() == profile.SecretInVariable || p.SubjectSource() == profile.SubjectInVariable:
		return shell.Export(cmp.Or(p.SecretEnv, p.SubjectEnv), "...")
	case p.SecretSource() != profile.SecretInKeychain:
		return "correct " + p.Path + ", or what it names"
	}
	return ch.profile.StoreCommand()
}

// removedByExec reports that a c1cred exec above us kept the profile's variable from its program.
func (ch *checker) removedByExec() bool {
	note, _ := handover.Read(ch.host)
	return slices.Contains(note.Removed, ch.profile.SecretEnv) || slices.Contains(note.Removed, ch.profile.SubjectEnv)
}
