// Package doctor checks a profile from its file to the server and the callers,
// and says what mends each fault. Its results hold no secret and no token.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/c1"
	"github.com/c1cred/c1cred/internal/cache"
	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/engine"
	"github.com/c1cred/c1cred/internal/expiry"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/handover"
	"github.com/c1cred/c1cred/internal/issuer"
	"github.com/c1cred/c1cred/internal/oauth"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/signin"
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

// exam is the state of one profile's checks.
type exam struct {
	Options
	host    *host.Host
	report  func(Check)
	name    string
	profile *profile.Profile
	engine  *engine.Engine
	issuers *issuer.Factory
	source  *issuer.Source
	token   token.Token
	// endUntold is why the tenant did not say when the credential ends.
	endUntold error
}

// Options say what is checked.
type Options struct {
	Callers []caller.Caller
	// ExpiresWithin, if set, fails a credential that ends so soon.
	ExpiresWithin time.Duration
}

// RunAll checks the named profiles side by side, and reports their results in order, each as soon as it may. An empty name is the default.
func (o Options) RunAll(ctx context.Context, core *engine.Engine, names []string, report func(Check)) {
	const mostAtOnce, room = 8, 64
	slots, results := make(chan struct{}, mostAtOnce), make([]chan Check, len(names))
	for i := range results {
		results[i] = make(chan Check, room)
	}
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() {
		for i, name := range names { // in order, so that the one whose turn it is always has a slot
			taken := 1
			if needsTerminal(core.Host(), name) {
				taken = mostAtOnce
			}
			for range taken {
				slots <- struct{}{}
			}
			running.Go(func() {
				o.run(ctx, core, name, func(c Check) { results[i] <- c })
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
	return p != nil && h.Terminal() != nil &&
		(p.SecretCommand+p.SubjectCommand+p.SignCommand+p.SubjectProfile+p.SecretFile+p.SignIn != "" || p.Keychain == string(keychain.Pass))
}

func (o Options) run(ctx context.Context, core *engine.Engine, name string, report func(Check)) {
	h := core.Host()
	e := &exam{Options: o, host: h, report: report, name: name, engine: core, issuers: core.Issuers()}
	p, err := profile.Choose(h, name, "")
	if p != nil {
		e.name = p.Name
	}
	if err != nil {
		fix := "c1cred list"
		if p != nil {
			fix = "correct " + p.Path
		}
		e.fail("profile", err, fix)
		return
	}
	e.profile = p
	e.add("profile", OK, "", "%s", cmp.Or(p.Path, p.Label()))
	hasSecret := e.checkSecret(ctx)
	e.checkCache(ctx)
	reachable := e.checkNetwork(ctx)
	if e.checkMint(ctx, hasSecret && reachable) {
		e.checkIdentity(ctx)
	} else {
		e.add("identity", Skipped, "", "there is no token")
	}
	e.checkEnd()
	e.checkCallers(ctx, o.Callers)
}

func (e *exam) add(name string, status Status, fix, format string, args ...any) {
	e.record(Check{Name: name, Status: status, Detail: fmt.Sprintf(format, args...), Fix: fix})
}

// fail reports err with its own hint, and with fix as well if the hint has no command.
func (e *exam) fail(name string, err error, fix string) {
	f := fault.From(err)
	check := Check{Name: name, Status: Failed, Detail: f.Error(), Fix: fix, Code: f.Code}
	if strings.Contains(f.Hint, "c1cred ") || strings.HasPrefix(f.Hint, "run: ") {
		check.Detail, check.Fix = f.Message, strings.TrimPrefix(f.Hint, "run: ")
	}
	e.record(check)
}

// record hides the home folder, whose name is often the user's.
func (e *exam) record(c Check) {
	c.Profile = e.name
	for _, field := range []*string{&c.Profile, &c.Detail, &c.Fix} {
		*field = text.Scrub(*field, e.token.Value)
		if home := filepath.Clean(e.host.Home()); len(home) > 1 {
			*field = strings.ReplaceAll(" "+*field, " "+home+string(filepath.Separator), " ~"+string(filepath.Separator))[1:]
		}
	}
	e.report(c)
}

// again is the command that gives the profile a new secret.
func (e *exam) again() string {
	switch p := e.profile; {
	case e.removedByExec():
		return "run doctor outside c1cred exec, which removed that variable"
	case p.Path == "":
		return "correct the CONDUCTORONE_* variables"
	case p.SignIn != "":
		return "c1cred login --profile " + e.name
	case p.SecretEnv != "" || p.SubjectEnv != "":
		return shell.Export(cmp.Or(p.SecretEnv, p.SubjectEnv), "...")
	case p.Keychain == "":
		return "correct " + p.Path + ", or what it names"
	}
	return "c1cred add " + e.name + " --force"
}

// removedByExec reports that a c1cred exec above us kept the profile's variable from its program.
func (e *exam) removedByExec() bool {
	note, _ := handover.Read(e.host)
	return slices.Contains(note.Removed, e.profile.SecretEnv) || slices.Contains(note.Removed, e.profile.SubjectEnv)
}

func (e *exam) checkSecret(ctx context.Context) bool {
	p := e.profile
	if _, served := p.Parent(e.host); served && (p.Path == "" || e.removedByExec()) {
		e.add("keychain", Warning, "run doctor outside c1cred exec", "c1cred exec --renew holds the secret, so it cannot be checked here")
		return false
	}
	var err error
	var key secret.Secret
	if e.source, err = e.issuers.For(ctx, p); err == nil {
		key, err = e.source.Secret(ctx)
	}
	for _, idle := range p.Idle(key.IsPassword()) {
		e.add("profile", Warning, "c1cred set "+p.Name+" --unset "+idle.Key, "%s", idle)
	}
	if err != nil {
		e.fail("keychain", err, e.again())
		return false
	}
	path := p.Resolve(p.SecretFile, e.host.Home())
	if info, err := os.Stat(path); err == nil && files.Open(info) {
		e.add("keychain", Warning, shell.MakePrivate(path), "other users can read %s", path)
	} else {
		e.add("keychain", OK, "", "%s", p.Source())
	}
	return true
}

func (e *exam) checkCache(ctx context.Context) {
	if e.profile.Cache == profile.CacheNone {
		e.add("cache", Skipped, "", `the profile has cache = "none"`)
		return
	}
	dir, err := cache.Open(e.host)
	if err == nil {
		err = dir.Create()
	}
	if err == nil {
		var pending cache.Pending
		if pending, err = dir.Reserve(cache.Slot{Profile: "(doctor)"}); err == nil {
			pending.Cancel()
		}
	}
	if err != nil {
		e.fail("cache", err, shell.Choose("export XDG_RUNTIME_DIR=$(mktemp -d)", shell.Export("LOCALAPPDATA", "FOLDER")))
		return
	}
	if e.profile.Cache == profile.CacheKeychain {
		if err := e.issuers.Vault.Probe(ctx, e.profile); err != nil {
			e.fail("cache", err, "c1cred set "+e.name+" --cache file")
			return
		}
	}
	e.add("cache", OK, "", "%s is private and writable", dir.Path)
}

// checkMint goes around the cache, and leaves it as it is.
func (e *exam) checkMint(ctx context.Context, possible bool) bool {
	if !possible && e.profile.ReadyToken == "" {
		e.add("mint", Skipped, "", "it needs the checks above")
		return false
	}
	if e.checkLastToken(ctx) {
		return true
	}
	var err error
	switch e.token, err = e.source.Mint(ctx); {
	case err == nil && e.source.Fixed:
		e.add("mint", Skipped, "", "%s is a ready token", c1.EnvAccessToken)
		return possible
	case errors.Is(err, fault.Unavailable):
		e.fail("mint", err, "c1cred --debug token --refresh "+shell.Quote(e.name))
	case e.forbidden(err):
		e.fail("mint", fault.From(err).WithHint(""), notTheSecret)
	case err != nil:
		e.fail("mint", err, e.again())
	case e.token.Life == 0:
		e.add("mint", Warning, "have the provider send expires_in", "a %s token with no stated life, which cannot be cached", e.token.Type)
	default:
		e.add("mint", OK, "", "a %s token that lives %s", e.token.Type, e.token.Life.Round(time.Second))
	}
	return err == nil
}

// checkLastToken is for a session without a refresh token, which is good for as long as its one token.
func (e *exam) checkLastToken(ctx context.Context) bool {
	if e.profile.SignIn == "" {
		return false
	}
	item, err := signin.Load(ctx, e.issuers.Vault, e.profile)
	if expires, _ := e.engine.Expiry(e.profile, ""); err != nil || item.Session.RefreshToken != "" || expires.IsZero() {
		return false
	}
	account, err := e.source.Account(ctx)
	if err == nil {
		e.token, err = e.source.Token(ctx, token.Need{})
	}
	if err == nil {
		e.add("mint", Warning, account.RefreshHint(), "the provider gave no refresh token, so the session ends in %s", e.token.SecondsLeft(e.host.Now()))
	}
	return err == nil
}

// notTheSecret is the fix for a 403, which says that the server knows who is asking, or did not look.
const notTheSecret = "check the credential's roles and allowed source addresses, and any proxy or firewall on the way; a new secret would not help"

// forbidden reports a mint that got 403 and no verdict on the credential.
func (e *exam) forbidden(err error) bool {
	refusal := oauth.RefusalOf(err)
	expired := expiry.Load(e.host, e.profile.ClientID).Past(e.host.Now())
	return refusal != nil && refusal.Status == http.StatusForbidden && !expired && !oauth.Refused(err, "invalid_client", "invalid_grant")
}

// Summary says in one line how the checks ended, and names those that need attention.
func Summary(checks []Check) string {
	several := slices.ContainsFunc(checks, func(c Check) bool { return c.Profile != checks[0].Profile })
	counts, names := map[Status]int{}, map[Status][]string{}
	for _, c := range checks {
		name := c.Name
		if several {
			name = c.Profile + ": " + name
		}
		if counts[c.Status]++; !slices.Contains(names[c.Status], name) {
			names[c.Status] = append(names[c.Status], name)
		}
	}
	var parts []string
	if n := counts[Failed]; n > 0 {
		parts = append(parts, fmt.Sprintf("%s failed (%s)", plural(n, "check"), strings.Join(names[Failed], ", ")))
	}
	if n := counts[Warning]; n > 0 {
		parts = append(parts, fmt.Sprintf("%s (%s)", plural(n, "warning"), strings.Join(names[Warning], ", ")))
	}
	if parts == nil {
		return "All is well: " + plural(counts[OK], "check") + " passed."
	}
	return fmt.Sprintf("%s; %d passed.", strings.Join(parts, ", "), counts[OK])
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
