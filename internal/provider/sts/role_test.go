package sts

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

const config = `[profile regional]
region = ap-south-1
[profile served]
endpoint_url = https://all.example
services = mine
[services mine]
sts =
  endpoint_url = https://service.example
`

func TestEndpoint(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ name, partition, region, env, want string }{
		{"p", "aws", "", "", "https://sts.us-east-1.amazonaws.com/"},
		{"p", "aws", "eu-west-1", "AWS_REGION=us-west-2", "https://sts.eu-west-1.amazonaws.com/"},
		{"p", "aws", "", "AWS_DEFAULT_REGION=us-west-2 AWS_USE_FIPS_ENDPOINT=true", "https://sts-fips.us-west-2.amazonaws.com/"},
		{"p", "aws", "", "AWS_REGION=evil.example/", "https://sts.us-east-1.amazonaws.com/"},
		{"p", "aws", "aws-global", "", "https://sts.amazonaws.com/"},
		{"regional", "aws", "", "", "https://sts.ap-south-1.amazonaws.com/"},
		{"regional", "aws-cn", "", "", "https://sts.cn-north-1.amazonaws.com.cn/"},
		{"p", "aws-us-gov", "us-gov-east-1", "AWS_USE_FIPS_ENDPOINT=true", "https://sts.us-gov-east-1.amazonaws.com/"},
		{"p", "aws-eusc", "", "", "https://sts.eusc-de-east-1.amazonaws.eu/"},
		{"p", "aws-iso-b", "us-isob-east-1", "", "https://sts.us-isob-east-1.sc2s.sgov.gov/"},
		{"p", "aws", "cn-north-1", "", ""},
		{"served", "aws", "", "", "https://service.example"},
		{"served", "aws", "", "AWS_ENDPOINT_URL=https://b.example", "https://b.example"},
		{"served", "aws", "", "AWS_ENDPOINT_URL=https://b.example AWS_ENDPOINT_URL_STS=https://a.example", "https://a.example"},
		{
			"served", "aws", "", "AWS_ENDPOINT_URL=https://b.example AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=true",
			"https://sts.us-east-1.amazonaws.com/",
		},
	} {
		h := host.New(host.Config{Env: append(strings.Fields(c.env), "AWS_CONFIG_FILE="+path)})
		role, _, err := RoleOf(h, &profile.Profile{
			Name:     c.name,
			Settings: profile.Settings{AWSRoleARN: "arn:" + c.partition + ":iam::1:role/r", AWSRegion: c.region},
		})
		if role.Endpoint != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%+v: %q, %v", c, role.Endpoint, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(config)
	f.Fuzz(func(t *testing.T, content string) {
		lines := text.Split(content)
		file, _ := Parse(lines)
		for _, section := range file {
			for _, setting := range section.Settings {
				if setting.Line <= section.Line || !strings.Contains(lines.At(setting.Line), setting.Value) {
					t.Errorf("%+v is not on its line", setting)
				}
			}
		}
	})
}
