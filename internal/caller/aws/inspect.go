package aws

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
)

func inspect(ctx context.Context, h *host.Host, p *profile.Profile) []caller.Finding {
	s := load(h)
	names := p.AddedBy("aws")
	for _, section := range s.config.Running(p.Name) {
		if name, _ := section.ProfileName(); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if names == nil && s.broken != nil && p.AWSRoleARN != "" {
		names = []string{p.Name} // there is no telling whether it was set up
	}
	var findings []caller.Finding
	for i, name := range names {
		f := s.check(p, name)
		if i == 0 && (f.Problem == "" || f.Warning) { // once, since the CLI takes a second to start
			f.Fail(askCLI(ctx, h, name), "fix that file")
		}
		findings = append(findings, f)
	}
	return findings
}

func entries(_ context.Context, h *host.Host) (found []caller.Entry, failure error) {
	s := load(h)
	for _, section := range s.config {
		program, rest, _ := strings.Cut(section.Get(processKey), " aws ")
		ours, _, _ := strings.Cut(rest, " ")
		name, isProfile := section.ProfileName()
		if !isProfile || !strings.Contains(program, "c1cred") || profile.CheckName(ours) != nil {
			continue
		}
		entry := caller.Entry{Caller: "aws", Subject: "profile " + name, Profile: ours, Arguments: []string{"--aws-profile", name}}
		entry.Targets = []string{""}
		entry.Unshared = caller.UseFlag(strings.Fields(rest))
		if name != ours {
			entry.Unshared = append(entry.Unshared, "--aws-profile "+name)
		}
		found = append(found, entry)
	}
	return found, s.broken
}

// askCLI has AWS's CLI read its files, which needs no credentials, and returns its complaint.
func askCLI(ctx context.Context, h *host.Host, name string) string {
	_, stderr, err := caller.RunProgram(ctx, h, "aws", "configure", "get", processKey, "--profile", name)
	if err != nil && (strings.Contains(stderr, "Unable to parse config file") || strings.Contains(stderr, "could not be found")) {
		return "aws says: " + text.Excerpt(stderr)
	}
	return ""
}

// state is the two files that AWS's tools go by.
type state struct {
	host                *host.Host
	config, credentials sts.File
	credentialsPath     string
	// broken is what stops botocore from reading either.
	broken error
}

func load(h *host.Host) state {
	var s state
	s.config = s.read(configFile(h))
	return s.withCredentials(h)
}

func (s state) withCredentials(h *host.Host) state {
	s.host = h
	s.credentialsPath = setup.AbsOr(sts.CredentialsPath(h))
	s.credentials = s.read(setup.File{Path: s.credentialsPath, LoneCR: true})
	return s
}

func (s *state) read(file setup.File) sts.File {
	content, readErr := file.Read()
	parsed, err := sts.Parse(text.Split(content.Text))
	if err = cmp.Or(readErr, misencoded(content.Text), err); err != nil && s.broken == nil && files.Exists(file.Path) {
		s.broken = fault.Prefix(err, "%s", file.Path)
	}
	return parsed
}

// misencoded names what makes botocore give up on a whole file.
func misencoded(content string) error {
	switch {
	case strings.HasPrefix(content, "\ufeff"):
		return fault.New(fault.Invalid, "it begins with a byte-order mark, which stops AWS's CLI").WithHint("save it as UTF-8 without one")
	case runtime.GOOS != "windows" && !utf8.ValidString(content):
		return fault.New(fault.Invalid, "it has bytes that are not UTF-8, which stop AWS's CLI").WithHint("save it as UTF-8")
	}
	return nil
}

// overriddenBy says which setting botocore or the Go SDK would use in place of ours, or "".
func (s state) overriddenBy(name string) string {
	for _, key := range []string{
		"role_arn", "source_profile", "credential_source", "web_identity_token_file", "aws_access_key_id",
		"sso_session", "sso_start_url", "sso_account_id", "sso_role_name", "sso_region", "login_session",
	} {
		switch {
		case s.config.Profile(name).Get(key) != "":
			return "the AWS profile " + name + " has " + key + ", which overrides " + processKey
		case s.config.Section("DEFAULT").Get(key) != "": // Python lends these to every section
			return "the section [DEFAULT] has " + key + ", which overrides " + processKey
		case s.credentials.Section(name).Get(key) != "":
			return "the " + key + " for " + name + " in " + s.credentialsPath + " overrides " + processKey
		}
	}
	if s.credentials.Section(name).Get(processKey) != "" {
		return "the " + processKey + " for " + name + " in " + s.credentialsPath + " overrides c1cred"
	}
	return ""
}

// check follows the order in which AWS's tools look for a profile's credentials.
func (s state) check(p *profile.Profile, name string) caller.Finding {
	command := "c1cred setup aws " + p.Name
	if name != p.Name {
		command += " --aws-profile " + shell.Quote(name)
	}
	f := caller.Finding{Caller: "aws", Subject: "profile " + name, Fix: command, Setup: command, Verifier: sts.Verifier}
	if s.broken != nil {
		f.Fail(fault.From(s.broken).Message, cmp.Or(fault.From(s.broken).Hint, "fix that file"))
	}
	section := s.config.Profile(name)
	if !section.Runs(p.Name) {
		f.Fail("our "+processKey+" is not in "+configFile(s.host).Path, "")
		return f
	}
	f.Undo = command + " --undo"
	if role, _, err := sts.RoleOf(s.host, p); role.ARN == "" && !role.Custom {
		f.Fail("no role is set", command+" --aws-role-arn ARN")
	} else if err != nil {
		f.Fail(fault.From(err).Message, cmp.Or(fault.From(err).Hint, "correct that setting"))
	}
	process := section.Get(processKey)
	f.Use = caller.UseIn(strings.Fields(process))
	if program := programOf(process); program.Text != "" {
		f.Fail(caller.MissingProgram(s.host, program.Text), "")
		if runtime.GOOS == "windows" && !plainOnWindows(process[program.Start:program.End]) {
			f.Fail("its path has quotes or letters outside ASCII, so not all of AWS's SDKs can run it", "")
		}
	}
	f.Fail(s.overriddenBy(name), "remove that")
	for _, variable := range []string{"AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY_TOKEN_FILE"} {
		if s.host.Getenv(variable) != "" {
			f.Warn(variable+" overrides it, unless a command names the profile with --profile", shell.Unset(variable))
		}
	}
	return f
}
