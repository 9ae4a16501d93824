package sts

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// ConfigPath is where AWS's tools look for their profiles.
func ConfigPath(h *host.Host) string { return path(h, "AWS_CONFIG_FILE", "config") }

// CredentialsPath is where they look for long-lived keys.
func CredentialsPath(h *host.Host) string {
	return path(h, "AWS_SHARED_CREDENTIALS_FILE", "credentials")
}

// path expands variables and ~ as botocore does. On Windows, neither it nor the Go SDK looks at HOME.
func path(h *host.Host, variable, name string) string {
	named := os.Expand(cmp.Or(h.Getenv(variable), "~/.aws/"+name), func(name string) string { return cmp.Or(h.Getenv(name), "$"+name) })
	rest, ok := strings.CutPrefix(filepath.ToSlash(named), "~/")
	switch {
	case !ok:
		return named
	case runtime.GOOS == "windows" && h.Home() == "":
		return filepath.Join(h.Getenv("HOMEDRIVE")+h.Getenv("HOMEPATH"), rest)
	}
	return filepath.Join(h.Home(), rest)
}

// Load reads a file for look-ups. One that is missing or broken is empty, since
// AWS's tools will say so themselves.
func Load(path string) File {
	data, _ := files.Read(path)
	file, _ := Parse(text.Split(text.Decode(data)))
	return file
}

var partitions = []struct{ name, regionPrefix, suffix, firstRegion string }{
	{"aws-cn", "cn-", "amazonaws.com.cn", "cn-north-1"},
	{"aws-us-gov", "us-gov-", "amazonaws.com", "us-gov-west-1"},
	{"aws-eusc", "eusc-", "amazonaws.eu", "eusc-de-east-1"},
	{"aws-iso", "us-iso-", "c2s.ic.gov", "us-iso-east-1"},
	{"aws-iso-b", "us-isob-", "sc2s.sgov.gov", "us-isob-east-1"},
	{"aws-iso-e", "eu-isoe-", "cloud.adc-e.uk", "eu-isoe-west-1"},
	{"aws-iso-f", "us-isof-", "csp.hci.ic.gov", "us-isof-south-1"},
	{"aws", "", "amazonaws.com", "us-east-1"},
}

func partitionOf(region string) string {
	i := 0
	for !strings.HasPrefix(region, partitions[i].regionPrefix) {
		i++
	}
	return partitions[i].name
}

// RoleOf works out how to assume the profile's role, and any CA bundle that AWS's
// tools are set to trust.
func RoleOf(h *host.Host, p *profile.Profile) (role Role, caBundle string, err error) {
	config := Load(ConfigPath(h))
	section := sectionFor(config, p.Name, h.Getenv("AWS_PROFILE"))
	setting := func(key string) string { return cmp.Or(h.Getenv("AWS_"+strings.ToUpper(key)), section.Get(key)) }
	role = Role{
		ARN:         p.AWSRoleARN,
		SessionName: cmp.Or(p.AWSSessionName, SessionName("c1cred-"+p.Name, "")),
		Duration:    cmp.Or(p.AWSDuration, time.Hour),
	}
	if !strings.EqualFold(setting("ignore_configured_endpoint_urls"), "true") {
		role.Endpoint = cmp.Or(h.Getenv("AWS_ENDPOINT_URL_STS"), h.Getenv("AWS_ENDPOINT_URL"),
			config.Section("services "+section.Get("services")).Get("sts.endpoint_url"), section.Get("endpoint_url"))
	}
	role.Custom = role.Endpoint != "" && !strings.Contains(role.Endpoint, ".amazonaws.")
	if role.ARN == "" && !role.Custom { // another STS may take the role from a claim, as MinIO does
		return role, "", fault.New(fault.Invalid, "no AWS role is set").WithHint("run: c1cred setup aws %s --aws-role-arn ARN", p.Name)
	}
	if role.Endpoint == "" {
		ambient := cmp.Or(h.Getenv("AWS_REGION"), h.Getenv("AWS_DEFAULT_REGION"), section.Get("region"))
		role.Endpoint, err = endpoint(p, ambient, strings.EqualFold(setting("use_fips_endpoint"), "true"))
	} else if err = weburl.CheckEndpoint(role.Endpoint); err != nil {
		err = fault.New(fault.Invalid, "the STS endpoint in AWS's variables or config file %w", err)
	}
	return role, setting("ca_bundle"), err
}

// sectionFor guesses which AWS profile is in use, since AWS does not tell a
// credential process: among those that run us, the chosen one, the namesake, or the first.
func sectionFor(config File, name, chosen string) *Section {
	for _, section := range []*Section{config.Profile(chosen), config.Profile(name)} {
		if section.Runs(name) {
			return section
		}
	}
	if running := config.Running(name); running != nil {
		return running[0]
	}
	return config.Profile(name)
}

// endpoint stays in the role's partition, whatever region the shell is set to.
func endpoint(p *profile.Profile, ambientRegion string, fips bool) (string, error) {
	name := strings.Split(p.AWSRoleARN, ":")[1]
	if p.AWSRegion != "" && partitionOf(p.AWSRegion) != name {
		return "", fault.New(fault.Invalid, "aws_region %s is not in the role's partition, %s", p.AWSRegion, name)
	}
	if partitionOf(ambientRegion) != name || !text.IsAlnumOr(ambientRegion, "-") {
		ambientRegion = ""
	}
	for _, partition := range partitions {
		if partition.name != name {
			continue
		}
		service := "sts"
		region := cmp.Or(p.AWSRegion, ambientRegion, partition.firstRegion)
		if region == "aws-global" {
			return "https://sts.amazonaws.com/", nil
		}
		if fips && name != "aws-us-gov" {
			service = "sts-fips"
		}
		return "https://" + service + "." + region + "." + partition.suffix + "/", nil
	}
	return "", fault.New(fault.Invalid, "the partition %s is unknown", name).WithHint("set AWS_ENDPOINT_URL_STS")
}

// SessionName makes of name what STS takes as a role session's. If too little is left, it takes fallback.
func SessionName(name, fallback string) string {
	name = strings.Join(strings.FieldsFunc(name, func(r rune) bool { return !text.IsAlnumOr(string(r), "_+=,.@-") }), "-")
	if len(name) < 2 {
		name = fallback
	}
	return name[:min(len(name), 64)]
}
