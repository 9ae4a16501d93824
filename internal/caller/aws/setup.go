package aws

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/sts"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
)

const (
	marker      = "# c1cred setup aws"
	otherNaming = ", or name another AWS profile with --aws-profile"
)

type setupCommand struct {
	Flags      setup.Flags `embed:""`
	RoleARN    string      `name:"aws-role-arn" placeholder:"ARN" help:"Set the profile's role first."`
	Region     string      `name:"aws-region" placeholder:"REGION" help:"Set the profile's STS region first."`
	AWSProfile string      `name:"aws-profile" placeholder:"NAME" help:"The AWS profile. Default: the name of ours."`
}

func (*setupCommand) Help() string {
	return `Edits AWS's config file (AWS_CONFIG_FILE).

Example:

	c1cred setup aws prod --aws-role-arn arn:aws:iam::123456789012:role/deploy`
}

func (c *setupCommand) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	return c.Flags.Execute(ctx, con, eng, c.plan)
}

func configFile(h *host.Host) setup.File {
	path := sts.ConfigPath(h)
	if h.Getenv("AWS_CONFIG_FILE") != "" {
		path = setup.AbsOr(path)
	}
	return setup.File{Path: path, LoneCR: true}
}

// plan makes c1cred the credential_process of an AWS profile.
func (c *setupCommand) plan(p *setup.Plan) error {
	names, err := c.awsProfiles(p)
	if err != nil {
		return err
	}
	program, spellErr := spellSelf(p) // an undo needs no program
	if !p.Undo {
		if err := cmp.Or(c.setRole(p), spellErr); err != nil {
			return err
		}
		try := "sts get-caller-identity"
		if role, _, _ := sts.RoleOf(p.Host, p.Profile); role.Custom { // MinIO and SeaweedFS lack that call
			try = "--endpoint-url " + shell.Quote(role.Endpoint) + " s3 ls"
		}
		p.Notef("Use it with: aws --profile %s %s", shell.Quote(names[0]), try)
	}
	var keys []setup.Key
	for _, name := range names {
		k := key{host: p.Host, awsProfile: name, profile: p.Profile.Name, program: program, use: p.Use}
		p.Snippet += k.heading() + "\n" + k.line() + "\n"
		keys = append(keys, setup.Key{Set: k.set, Unset: k.unset})
		if name != p.Profile.Name {
			p.Record("aws", name)
		}
	}
	p.Verify = func() caller.Finding { return load(p.Host).check(p.Profile, names[0]) }
	return p.Edit(configFile(p.Host), keys...)
}

// awsProfiles is the one that is named. Otherwise it is those that setup has
// made before, or else the one with our profile's name, which undo covers in any case.
func (c *setupCommand) awsProfiles(p *setup.Plan) ([]string, error) {
	name := strings.TrimPrefix(strings.Trim(text.Trim(c.AWSProfile), "[]"), "profile ")
	if !text.IsAlnumOr(name, "_-/.%@:+=,") {
		return nil, fault.New(fault.Invalid, "not all of AWS's tools can read the profile name %q", text.Excerpt(name)).
			WithHint("use letters, digits and _-/.%%@:+=,")
	}
	if name != "" {
		return []string{name}, nil
	}
	names := p.Profile.AddedBy("aws")
	config := load(p.Host).config
	if p.Profile.Path == "" { // it has been removed, and its record with it
		for _, section := range config.Running(p.Profile.Name) {
			name, _ := section.ProfileName()
			names = append(names, name)
		}
	}
	if names == nil || p.Undo || config.Profile(p.Profile.Name).Runs(p.Profile.Name) {
		names = slices.Insert(names, 0, p.Profile.Name)
	}
	return names, nil
}

// setRole puts a role or region that is given into our profile, where it stays.
func (c *setupCommand) setRole(p *setup.Plan) error {
	given := profile.Settings{AWSRoleARN: text.Unwrap(c.RoleARN), AWSRegion: text.Unwrap(c.Region)}
	if account, session, ok := strings.Cut(given.AWSRoleARN, ":assumed-role/"); ok {
		role, _, _ := strings.Cut(session, "/")
		return fault.New(fault.Invalid, "that is the ARN of a session, and not of its role").
			WithHint("use --aws-role-arn %s:role/%s, with the role's path if it has one", strings.Replace(account, ":sts:", ":iam:", 1), role)
	}
	old := p.Profile.Settings
	p.EditProfile(profile.Patch{Set: given})
	if err := p.BearerOnly("STS"); err != nil {
		return err
	}
	changed := p.Profile
	if _, _, err := sts.RoleOf(p.Host, changed); err != nil {
		return fault.Prefix(err, "%s", changed.Label())
	}
	if old.AWSRoleARN != "" && old.AWSRoleARN != changed.AWSRoleARN {
		p.Notef("This replaces the role %s with %s, for every AWS profile that uses %s. A second role needs a second c1cred profile.",
			old.AWSRoleARN, changed.AWSRoleARN, changed.Name)
	}
	if old.AWSRegion != "" && old.AWSRegion != changed.AWSRegion {
		p.Notef("This replaces the region %s with %s.", old.AWSRegion, changed.AWSRegion)
	}
	return nil
}

// key is the credential_process of one AWS profile. In a line that is there, setup owns only the program.
type key struct {
	host                              *host.Host
	awsProfile, profile, program, use string
}

func (k key) heading() string {
	if k.awsProfile == "default" {
		return "[default]"
	}
	return "[profile " + k.awsProfile + "]"
}

func (k key) line() string { return processKey + " = " + k.withUse(k.program+" aws "+k.profile) }

func (k key) withUse(process string) string {
	program, arguments, _ := strings.Cut(process, " aws ")
	if words := strings.Fields(arguments); k.use != "" && caller.UseIn(words) != k.use {
		return program + " aws " + strings.Join(caller.WithUse(words, k.use), " ")
	}
	return process
}

func (k key) set(content string) (string, error) {
	lines := text.Split(content)
	file, err := sts.Parse(lines)
	if err = cmp.Or(misencoded(content), err); err != nil {
		return "", err
	}
	s := state{config: file}.withCredentials(k.host)
	section := file.Profile(k.awsProfile)
	present := section.Find(processKey)
	override := s.overriddenBy(k.awsProfile)
	switch {
	case override != "":
		return "", fault.New(fault.Invalid, "%s", override).WithHint("remove that" + otherNaming)
	case section.Runs(k.profile):
		if program := programOf(present.Value); program.Text != "" {
			lines.Set(present.Line, strings.Replace(lines.At(present.Line), present.Value, k.withUse(program.Replace(present.Value, k.program)), 1))
		} else if k.withUse(present.Value) != present.Value {
			return "", fault.New(fault.Invalid, "its profile %s runs c1cred inside another command", k.awsProfile).
				WithHint("add --use %s there", k.use)
		}
	case present != nil:
		return "", fault.New(fault.Invalid, "its profile %s has another %s", k.awsProfile, processKey).WithHint("remove that line" + otherNaming)
	case section == nil:
		setup.AppendBlock(lines, marker, k.heading(), k.line())
	case len(section.Settings) > 0: // with less indentation, the next line would continue ours
		lines.Insert(section.Line+1, setup.IndentOf(lines.At(section.Settings[0].Line))+k.line())
	default:
		lines.Insert(section.Line+1, k.line())
	}
	return lines.String(), nil
}

// unset takes the section away too, if setup made it and nothing else is set there.
func (k key) unset(content string) (string, error) {
	lines := text.Split(content)
	file, err := sts.Parse(lines)
	section := file.Profile(k.awsProfile)
	if err != nil || !section.Runs(k.profile) {
		return content, err
	}
	floor := 0
	for _, other := range file {
		if other.Line < section.Line {
			floor = other.Line + 1
		}
	}
	line := section.Find(processKey).Line
	lines.Delete(line, line+1)
	switch marked := setup.MarkerAbove(lines, marker, floor, section.Line); {
	case marked >= 0 && len(section.Settings) == 1:
		lines.Delete(section.Line, section.Line+1)
		setup.RemoveBlock(lines, marked, marked+1)
	case marked >= 0:
		lines.Delete(marked, marked+1)
	}
	return lines.String(), nil
}
