package weburl_test

import (
	"flag"
	"net/url"
	"os"
	"path"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

func TestMain(m *testing.M) {
	// Another seed can be given on the command line.
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "2000") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		os.Exit(2)
	}
	m.Run()
}

func covers(pattern, target string) bool {
	p, err := weburl.ParsePattern(pattern)
	t, targetErr := weburl.ParseTarget(target)
	return err == nil && targetErr == nil && p.Covers(t)
}

func TestCovers(t *testing.T) {
	for pattern, targets := range map[string]map[string]bool{
		"https://git.example": {
			"https://git.example":               true,
			"https://GIT.example.:443/a?b#c":    true,
			"grpcs://git.example/x":             true,
			"https://user@git.example/../x":     true,
			"http://git.example":                false,
			"https://git.example:8443":          false,
			"https://git.example.evil":          false,
			"https://a.git.example":             false,
			"https://git.example@evil.example":  false,
			`https://git.example\@evil.example`: false,
			"https://evil.example/git.example":  false,
			"https://g\u0130t.example":          false,
			"git.example":                       false,
		},
		"https://git.example/team/": {
			"https://git.example/team":              true,
			"https://git.example/te%61m/app.git":    true,
			"https://git.example":                   false,
			"https://git.example/teams":             false,
			"https://git.example/Team":              false,
			"https://git.example/team%2Fx":          false,
			"https://git.example/team/../other":     false,
			"https://git.example/team/%2e%2e/other": false,
			"https://git.example/team/..;/other":    false,
			"https://git.example/team/..%2Fother":   false,
		},
		"https://*.acme.example": {
			"https://a.acme.example": true, "https://a.b.acme.example": true,
			"https://acme.example": false, "https://evilacme.example": false, "https://*.acme.example": false,
		},
		"http://[::1]:8080": {"http://[0:0::1]:8080": true, "https://[::1]:8080": false, "http://127.0.0.1:8080": false},
	} {
		for target, want := range targets {
			if covers(pattern, target) != want {
				t.Errorf("%s covers %s: want %t", pattern, target, want)
			}
		}
	}
}

func TestPatternsThatAreRefused(t *testing.T) {
	for _, pattern := range []string{
		"git.example", "http://git.example", "http://localhost.evil.example", "https://*", "https://*.com",
		"https://a*.example", "https://git.example/*",
		"https://me:pw@git.example", "https://git.example?x=1", "https://git.example:0", "https://git.example/a/../b", "ssh://git.example",
	} {
		if _, err := weburl.ParsePattern(pattern); err == nil {
			t.Errorf("%s was accepted", pattern)
		}
	}
}

// The pieces are few and alike, so that near misses are common.
var (
	hosts = rapid.Custom(func(t *rapid.T) string {
		return strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{"a", "A", "aa"}), 2, 3).Draw(t, "labels"), ".")
	})
	ports = rapid.SampledFrom([]string{"", "", ":443", ":8443"})
	paths = func(segments ...string) *rapid.Generator[string] {
		return rapid.Custom(func(t *rapid.T) string {
			return strings.Join(rapid.SliceOfN(rapid.SampledFrom(segments), 0, 3).Draw(t, "segments"), "")
		})
	}
	patterns = rapid.Custom(func(t *rapid.T) string {
		return "https://" + rapid.SampledFrom([]string{"", "", "*."}).
			Draw(t, "wildcard") + hosts.Draw(t, "host") + ports.Draw(t, "port") + paths("/x", "/xx").Draw(t, "path")
	})
	targets = rapid.Custom(func(t *rapid.T) string {
		return rapid.SampledFrom([]string{"https://", "https://", "https://a.a@", "http://"}).
			Draw(t, "start") + hosts.Draw(t, "host") + ports.Draw(t, "port") +
			paths("/x", "/xx", "/%78", "/..", "/%2E%2e").Draw(t, "path")
	})
)

// The model is what a server would make of the URL, in plain string operations.
func TestMatchingAgreesWithAModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := patterns.Draw(t, "pattern")
		target := targets.Draw(t, "target")
		p, _ := url.Parse(strings.ToLower(strings.Replace(pattern, ":443", "", 1)))
		u, _ := url.Parse(strings.ToLower(strings.Replace(target, ":443", "", 1)))
		suffix, wild := strings.CutPrefix(p.Host, "*")
		host := u.Host == p.Host || (wild && strings.HasSuffix(u.Host, suffix))
		below := strings.HasPrefix(strings.TrimSuffix(path.Clean("/"+u.Path), "/")+"/", p.Path+"/")
		want := u.Scheme == "https" && host && below
		// A path with dots may be refused although it stays inside, but never the reverse.
		if got := covers(pattern, target); got != want && (got || !strings.Contains(u.Path, "..")) {
			t.Fatalf("got %t", got)
		}
	})
}

func TestTheNarrowerPatternWins(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		host := hosts.Draw(t, "host")
		below := paths("/x", "/xx").Draw(t, "path")
		target, _ := weburl.ParseTarget("https://a.b." + host + below + "/x/y")
		var last profile.Match
		for _, pattern := range []string{"*." + host + below + "/x", "*.b." + host, "a.b." + host + below, "a.b." + host + below + "/x"} {
			m, ok := (&profile.Profile{
				Settings: profile.Settings{URLs: []string{patterns.Draw(t, "other") + "/z", "https://" + pattern}},
			}).Match(target)
			if !ok || m.Compare(last) <= 0 {
				t.Fatalf("%s does not beat the one before", pattern)
			}
			last = m
		}
	})
}

func FuzzURLs(f *testing.F) {
	f.Add("https://*.a.example:443/x", "grpcs://u@b.a.example/x/%2e./y?q")
	f.Fuzz(func(t *testing.T, pattern, target string) {
		l, err := weburl.ParsePattern(pattern)
		if err != nil {
			return
		}
		if again, err := weburl.ParsePattern(l.String()); err != nil || again.String() != l.String() {
			t.Errorf("%s is not stable: %v", l, err)
		}
		if u, err := url.Parse(target); err == nil && covers(pattern, target) && !l.Loopback() && u.Scheme != "https" && u.Scheme != "grpcs" {
			t.Errorf("%s covers %s, without TLS", pattern, target)
		}
	})
}
