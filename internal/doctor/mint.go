package doctor

import (
	"context"
	"errors"
	"net/http"
	"os"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/cache"
	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/provider/signin"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/token"
)

func (ch *checker) checkSecret(ctx context.Context) bool {
	p := ch.profile
	if _, served := p.Parent(ch.host); served && (p.Path == "" || ch.removedByExec()) {
		ch.add("keychain", Warning, "run doctor outside c1cred exec", "c1cred exec --renew holds the secret, so it cannot be checked here")
		return false
	}
	var err error
	var key secret.Secret
	if ch.source, err = ch.sources.For(ctx, p); err == nil {
		key, err = ch.source.Secret(ctx)
	}
	for _, unused := range p.Unused(key.IsPassword()) {
		ch.add("profile", Warning, "c1cred set "+p.Name+" --unset "+unused.Name, "%s", unused)
	}
	if err != nil {
		ch.fail("keychain", err, ch.secretFix())
		return false
	}
	path := p.Resolve(p.SecretFile, ch.host.Home())
	if info, err := os.Stat(path); err == nil && files.IsOpenToOthers(path, info) {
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
		if err := ch.sources.Vault.Probe(ctx, ch.profile); err != nil {
			ch.fail("cache", err, "c1cred set "+ch.name+" --cache file")
			return
		}
	}
	ch.add("cache", OK, "", "%s is private and writable", dir.Path)
}

// checkMint bypasses the cache, and leaves it as it is.
func (ch *checker) checkMint(ctx context.Context, possible bool) bool {
	if !possible && ch.profile.Kind() != profile.KindReady {
		ch.add("mint", Skipped, "", "it depends on the checks above")
		return false
	}
	if ch.checkLastToken(ctx) {
		return true
	}
	var err error
	ch.token, err = ch.source.Mint(ctx)
	switch {
	case err == nil && ch.source.Fixed:
		ch.add("mint", Skipped, "", "%s already holds a token", c1.EnvAccessToken)
		return possible
	case errors.Is(err, fault.Unavailable):
		ch.fail("mint", err, "c1cred --debug token --refresh "+shell.Quote(ch.name))
	case ch.forbidden(err):
		ch.fail("mint", fault.From(err).WithHint(""), forbiddenFix)
	case err != nil:
		ch.refused = errors.Is(err, fault.Rejected)
		ch.fail("mint", err, ch.secretFix())
	case ch.token.Life == 0:
		fix := "look up how long it lives, and run: c1cred set " + ch.name + " --token-lifetime DURATION"
		ch.add("mint", Warning, fix, "a %s token with no stated life, which cannot be cached", ch.token.Type)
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
	item, err := signin.Load(ctx, ch.sources.Vault, ch.profile)
	if expires, _ := ch.engine.Expiry(ch.profile, ""); err != nil || item.Session.RefreshToken != "" || expires.IsZero() {
		return false
	}
	account, err := ch.source.Account(ctx)
	if err == nil {
		ch.token, err = ch.source.Issue(ctx, token.Need{})
	}
	if err == nil {
		ch.add("mint",
			Warning, account.RefreshHint(), "the provider gave no refresh token, so the session ends in %s", ch.token.SecondsLeft(ch.host.Now()))
	}
	return err == nil
}

// forbiddenFix is the fix for a 403. That status is about rights or the network, and not about the secret.
const forbiddenFix = "check the credential's roles and allowed source addresses, and any proxy or firewall on the way; " +
	"a new secret would not help"

// forbidden reports a mint that got 403 and no verdict on the credential.
func (ch *checker) forbidden(err error) bool {
	refusal := oauth.RefusalOf(err)
	expired := expiry.Load(ch.host, ch.profile.ClientID).Past(ch.host.Now())
	return refusal != nil && refusal.Status == http.StatusForbidden && !expired && !oauth.Refused(err, "invalid_client", "invalid_grant")
}
