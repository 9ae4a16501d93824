// Package doctor checks a profile from its file to the server and the callers,
// and says what fixes each fault. Its results hold no secret and no token.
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

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/mint/issuer"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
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
	if p == nil || h.Terminal() == nil {
		return false
	}
	asksForSecret := []profile.SecretSource{profile.SecretFromCommand, profile.SecretInSignCommand, profile.SecretInFile}
	asksForSubject := []profile.SubjectSource{profile.SubjectFromCommand, profile.SubjectFromProfile}
	return slices.Contains(asksForSecret, p.SecretSource()) || slices.Contains(asksForSubject, p.SubjectSource()) ||
		p.Kind() == profile.KindPerson || p.Keychain == string(keychain.Pass)
}

func (o Options) run(ctx context.Context, core *engine.Engine, name string, report func(Check)) {
	h := core.Host()
	ch := &checker{Options: o, host: h, report: report, name: name, engine: core, issuers: core.Issuers()}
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
	ch.add("profile", OK, "", "%s", cmp.Or(p.Path, p.Label()))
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
		check.Detail, check.Fix = f.Message, strings.TrimPrefix(f.Hint, "run: ")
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

// again is the command that gives the profile a new secret.
func (ch *checker) again() string {
	switch p := ch.profile; {
	case ch.removedByExec():
		return "run doctor outside c1cred exec, which removed that variable"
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

func (ch *checker) checkSecret(ctx context.Context) bool {
	p := ch.profile
	if _, served := p.Parent(ch.host); served && (p.Path == "" || ch.removedByExec()) {
		ch.add("keychain", Warning, "run doctor outside c1cred exec", "c1cred exec --renew holds the secret, so it cannot be checked here")
		return false
	}
	var err error
	var key secret.Secret
	if ch.source, err = ch.issuers.For(ctx, p); err == nil {
		key, err = ch.source.Secret(ctx)
	}
	for _, unused := range p.Unused(key.IsPassword()) {
		ch.add("profile", Warning, "c1cred set "+p.Name+" --unset "+unused.Name, "%s", unused)
	}
	if err != nil {
		ch.fail("keychain", err, ch.again())
		return false
	}
	path := p.Resolve(p.SecretFile, ch.host.Home())
	if info, err := os.Stat(path); err == nil && files.Open(info) {
		ch.add("keychain", Warning, shell.MakePrivate(path), "other users can read %s", path)
	} else {
		ch.add("keychain", OK, "", "%s", p.Source())
	}
	return true
}

func (ch *checker) checkCache(ctx context.Context) {
	if ch.profile.Cache == profile.CacheNone {
		ch.add("cache", Skipped, "", `the profile has cache = "none"`)
		return
	}
	dir, err := cache.Open(ch.host)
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
		ch.fail("cache", err, shell.Choose("export XDG_RUNTIME_DIR=$(mktemp -d)", shell.Export("LOCALAPPDATA", "FOLDER")))
		return
	}
	if ch.profile.Cache == profile.CacheKeychain {
		if err := ch.issuers.Vault.Probe(ctx, ch.profile); err != nil {
			ch.fail("cache", err, "c1cred set "+ch.name+" --cache file")
			return
		}
	}
	ch.add("cache", OK, "", "%s is private and writable", dir.Path)
}

// checkMint goes around the cache, and leaves it as it is.
func (ch *checker) checkMint(ctx context.Context, possible bool) bool {
	if !possible && ch.profile.Kind() != profile.KindReady {
		ch.add("mint", Skipped, "", "it depends on the checks above")
		return false
	}
	if ch.checkLastToken(ctx) {
		return true
	}
	var err error
	switch ch.token, err = ch.source.Mint(ctx); {
	case err == nil && ch.source.Fixed:
		ch.add("mint", Skipped, "", "%s already holds a token", c1.EnvAccessToken)
		return possible
	case errors.Is(err, fault.Unavailable):
		ch.fail("mint", err, "c1cred --debug token --refresh "+shell.Quote(ch.name))
	case ch.forbidden(err):
		ch.fail("mint", fault.From(err).WithHint(""), notTheSecret)
	case err != nil:
		ch.fail("mint", err, ch.again())
	case ch.token.Life == 0:
		ch.add("mint", Warning, "have the provider send expires_in", "a %s token with no stated life, which cannot be cached", ch.token.Type)
	default:
		ch.add("mint", OK, "", "a %s token that lives %s", ch.token.Type, ch.token.Life.Round(time.Second))
	}
	return err == nil
}

// checkLastToken is for a session without a refresh token, which is good for as long as its one token.
func (ch *checker) checkLastToken(ctx context.Context) bool {
	if ch.profile.Kind() != profile.KindPerson {
		return false
	}
	item, err := signin.Load(ctx, ch.issuers.Vault, ch.profile)
	if expires, _ := ch.engine.Expiry(ch.profile, ""); err != nil || item.Session.RefreshToken != "" || expires.IsZero() {
		return false
	}
	account, err := ch.source.Account(ctx)
	if err == nil {
		ch.token, err = ch.source.Token(ctx, token.Need{})
	}
	if err == nil {
		ch.add("mint", Warning, account.RefreshHint(), "the provider gave no refresh token, so the session ends in %s", ch.token.SecondsLeft(ch.host.Now()))
	}
	return err == nil
}

// notTheSecret is the fix for a 403, which says that the server knows who is asking, or did not look.
const notTheSecret = "check the credential's roles and allowed source addresses, and any proxy or firewall on the way; a new secret would not help"

// forbidden reports a mint that got 403 and no verdict on the credential.
func (ch *checker) forbidden(err error) bool {
	refusal := oauth.RefusalOf(err)
	expired := expiry.Load(ch.host, ch.profile.ClientID).Past(ch.host.Now())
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
