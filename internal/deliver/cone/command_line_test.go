package cone

import (
	"strings"
	"testing"
)

func TestOnlyTheSubcommandCounts(t *testing.T) {
	for args, isLogin := range map[string]bool{
		"login acme": true, "-i login": true, "--debug -p work login": true, "--profile=work login": true, "-ojson login": true,
		"search --query login": false, "-p login whoami": false, "--output login token": false, "-- login": false, "get login": false,
	} {
		if got := parseCommandLine(strings.Fields(args)).runs("login"); got != isLogin {
			t.Errorf("cone %s: login is %t", args, got)
		}
	}
}

func TestEverySpellingOfAProfileIsFound(t *testing.T) {
	for args, names := range map[string]bool{
		"-p a token": true, "token -pa": true, "-ip a token": true, "token --profile=a": true, "search --granted --profile a": true,
		"token": false, "-ojson-pretty token": false, "get --profile-url a": false, "get -- -p": false,
	} {
		if got := parseCommandLine(strings.Fields(args)).namesProfile; got != names {
			t.Errorf("cone %s: names a profile is %t", args, got)
		}
	}
}
