package git

import (
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

func inspect(ctx context.Context, h *host.Host, p *profile.Profile) []caller.Finding {
	if len(p.URLs) == 0 {
		return nil
	}
	settings, failure := loadSettings(ctx, h)
	var findings []caller.Finding
	for _, address := range p.URLs {
		l, err := weburl.ParsePattern(address)
		if err == nil && (ourSetting(settings, l) >= 0 || slices.Contains(p.AddedBy("git"), l.String())) {
			findings = append(findings, check(h, p, l, settings, failure))
		}
	}
	return findings
}

func entries(ctx context.Context, h *host.Host) (found []caller.Entry, failure error) {
	settings, failure := loadSettings(ctx, h)
	isSetUp := map[string]bool{}
	for _, s := range settings {
		if !s.is("credential", "helper") || s.reach != global || !runsC1cred(s.value) {
			continue
		}
		if l, err := weburl.ParsePattern(s.scope); err == nil {
			address := []string{l.String()}
			found = append(found, caller.Entry{Caller: "git", Subject: l.String(), URL: l, Arguments: address, Targets: address})
			isSetUp[l.String()] = true
		}
	}
	for i, e := range found { // one setup writes both spellings of a repository
		bare, suffixed := strings.CutSuffix(e.Subject, ".git")
		found[i].Implied = suffixed && isSetUp[bare]
	}
	return found, failure
}

// check says whether git, with those settings, asks c1cred and no other helper about the address.
func check(h *host.Host, p *profile.Profile, l weburl.Location, settings []setting, failure error) caller.Finding {
	command := "c1cred setup git " + p.Name + " " + shell.Quote(l.String())
	f := caller.Finding{Caller: "git", Subject: l.String(), Fix: command, URL: &l}
	at := ourSetting(settings, l)
	switch {
	case failure != nil:
		f.Fail(failure.Error(), "fix that file")
		return f
	case at < 0:
		f.Fail("c1cred is not set up in "+strings.Join(globalFiles(h), " or "), "")
		return f
	}
	f.Undo = command + " --undo"
	program, _ := ourProgram(settings[at].value)
	f.Fail(caller.MissingProgram(h, program.Text), "")

	everywhere := slices.DeleteFunc(slices.Clone(settings), setting.local)
	if problem, _ := overridden(everywhere, l); problem != "" {
		f.Fail(problem, "")
	}
	if problem, by := bypassed(everywhere, l); problem != "" {
		f.Fail(problem, by.removal())
	}
	for _, find := range []func([]setting, weburl.Location) (string, setting){overridden, bypassed} {
		if problem, by := find(settings, l); problem != "" {
			f.Warn("here, "+problem, by.removal())
		}
	}
	if path := netrcFor(h, l.Host); path != "" {
		f.Warn("git tries the password in "+path+" before any helper", "remove the machine "+l.Host+" from it")
	}
	return f
}

// netrcFor is the user's .netrc if it has that host, or "".
func netrcFor(h *host.Host, name string) string {
	for _, base := range []string{".netrc", "_netrc"} {
		path := filepath.Join(home(h), base)
		data, _ := files.Read(path)
		previous := ""
		for word := range strings.FieldsSeq(string(data)) {
			if previous == "machine" && strings.EqualFold(word, name) {
				return path
			}
			previous = word
		}
	}
	return ""
}

func (s setting) removal() string { return "remove " + s.name() + " from " + s.origin }

// ourSetting finds the last helper that setup wrote for the address, or returns -1.
func ourSetting(settings []setting, l weburl.Location) int {
	for i, s := range slices.Backward(settings) {
		if s.is("credential", "helper") && s.scope == scopeOf(l) && s.reach == global && runsC1cred(s.value) {
			return i
		}
	}
	return -1
}

// overridden names a setting that undoes ours by coming later, which moving ours behind it fixes.
func overridden(settings []setting, l weburl.Location) (problem string, by setting) {
	ours, override, reset := helpersFor(settings, l)
	switch {
	case !ours && reset != nil:
		return fmt.Sprintf("a later line in %s empties the list of helpers", reset.origin), *reset
	case override != nil:
		return handedOver(*override), *override
	}
	// Below the address, a helper that empties the list first is the user's choice.
	const limit = 100
	looked := 0
	for _, s := range settings[ourSetting(settings, l)+1:] {
		below, err := weburl.Pasted(s.scope).Location()
		if !s.is("credential", "helper") || err != nil || !applies(l.String(), below) || looked == limit {
			continue
		}
		looked++
		if ours, override, _ := helpersFor(settings, below); ours && override != nil {
			return handedOver(*override), *override
		}
	}
	last := setting{value: "false"}
	for _, s := range settings {
		if s.is("credential", "usehttppath") && s.appliesTo(l) {
			last = s
		}
	}
	if len(l.Segments) > 0 && !isTrue(last.value) {
		return "useHttpPath is off, so git does not tell c1cred the path", last
	}
	return "", setting{}
}

func handedOver(override setting) string {
	return fmt.Sprintf("a later helper in %s would be handed the token", override.origin)
}

func isTrue(value string) bool {
	return !slices.Contains([]string{"", "0", "false", "no", "off"}, strings.ToLower(value))
}

// helpersFor builds the list of helpers as git does: in reading order, however
// specific a setting is. It returns the first that is not ours, and the last line that emptied the list.
func helpersFor(settings []setting, l weburl.Location) (ours bool, override, reset *setting) {
	for i, s := range settings {
		switch {
		case !s.is("credential", "helper") || !s.appliesTo(l): // another setting, or another address
		case s.value == "":
			ours = false
			override = nil
			reset = &settings[i]
		case runsC1cred(s.value) || strings.HasPrefix(s.value+" ", "c1cred "): // the second is git-credential-c1cred
			ours = true
		case override == nil:
			override = &settings[i]
		}
	}
	return ours, override, reset
}

// bypassed names a setting under which git asks no helper at all.
func bypassed(settings []setting, l weburl.Location) (problem string, by setting) {
	var rewrite, header *setting
	for i, s := range settings {
		switch {
		case s.is("url", "insteadof") && strings.HasPrefix(l.String()+"/", s.value):
			if rewrite == nil || len(s.value) > len(rewrite.value) {
				rewrite = &settings[i]
			}
		case !s.is("http", "extraheader") || !s.appliesTo(l): // another setting, or another address
		case s.value == "":
			header = nil
		case strings.HasPrefix(strings.ToLower(s.value), "authorization:"):
			header = &settings[i]
		}
	}
	switch {
	case rewrite != nil && !strings.HasPrefix(rewrite.scope+strings.TrimPrefix(l.String()+"/", rewrite.value), l.String()):
		return fmt.Sprintf("insteadOf in %s sends git to another address", rewrite.origin), *rewrite
	case header != nil:
		return fmt.Sprintf("extraHeader in %s sends another Authorization", header.origin), *header
	}
	return "", setting{}
}

func (s setting) appliesTo(l weburl.Location) bool {
	neverFound := s.section == "credential" && isMisspelled(s.scope)
	return !neverFound && applies(s.scope, l)
}

// applies reports whether git uses a section's settings for l. A scope may leave
// out the scheme, and each * in its host stands for one label.
func applies(scope string, l weburl.Location) bool {
	if scope == "" {
		return true
	}
	if !strings.Contains(scope, "://") {
		scope = l.Scheme + "://" + scope
	}
	u, err := url.Parse(scope)
	if err != nil || u.Scheme != l.Scheme {
		return false
	}
	labels := strings.Split(strings.ToLower(u.Hostname()), ".")
	sameHost := slices.EqualFunc(labels, strings.Split(l.Host, "."), func(a, b string) bool { return a == b || a == "*" })
	if u.Host != "" && !sameHost {
		return false
	}
	port := ""
	if u.Port() != "" {
		port = ":" + u.Port()
	}
	rest, err := weburl.ParseTarget(l.Scheme + "://host" + port + u.EscapedPath())
	rest.Host = l.Host
	return err == nil && rest.Covers(l)
}
