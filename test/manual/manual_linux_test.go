package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob("../../docs/*.md")
	rig.Must(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, "../../README.md", "../../CONTRIBUTING.md", "../../SECURITY.md") {
		data, err := os.ReadFile(path)
		rig.Must(t, err)
		pages[path] = string(data)
	}
	return pages
}

// reader is a user who has all that the manual speaks of. The replacer moves its servers to loopback.
func reader(t *testing.T) (*rig.Home, *strings.Replacer) {
	t.Helper()
	h := rig.NewParallel(t)
	rig.Need(t, "bash", "curl", "git")
	h.Keyring()
	h.Install("bin")
	h.Tenant.HandleLists()
	provider := h.Provider()
	key := tenant.NewKey("ES256")
	c1 := h.Tenant.Issuer()
	provider.Register(tenant.Client{ID: "deploy", Key: key.Public(), Audience: provider.TokenURL()})
	provider.Register(tenant.Client{ID: "bridge", Trusts: &c1, SubjectType: "access_token"})
	h.Write("key.pem", tenant.PEM(key))
	h.Write("kubeconfig", "clusters:\n- name: production\n  cluster: {server: 'https://k8s.acme.example'}\n")
	h.Write(".conductorone/config.yaml", "profiles: {default: {client-id: '"+h.Client.ID+"', client-secret: '"+h.Client.Secret+"'}}")
	// As the provider does, it takes its host from the client ID.
	h.Write("bin/terraform", "#!/bin/sh\nhost=${CONDUCTORONE_CLIENT_ID#*@}\ncurl -fsS -H \"Authorization: "+
		"Bearer $CONDUCTORONE_ACCESS_TOKEN\" \"https://${host%%/*}/api/v1/echo\"\n")
	h.Set("SSL_CERT_FILE="+h.CA, "CURL_CA_BUNDLE="+h.CA, "C1_ID="+h.Client.ID, "C1_SECRET="+h.Client.Secret, "BROWSER=curl")
	return h, strings.NewReplacer(
		"strange-hydra-68836@acme.conductor.one/pcc", h.Client.ID, "cluster@acme.conductor.one/wfe", h.Tenant.NewTrust(provider.Issuer()).ID,
		"acme.conductor.one", h.Tenant.Host, "https://idp.acme.example", provider.URL, "YOUR_CLIENT", tenant.OAuthClientID,
		"/var/run/secrets/tokens/c1", h.Write("jwt", rig.WorkloadToken(provider, "pod", "127.0.0.1", 0)), "curl -sS", "curl -fsS",
	)
}

// Lines that run other programs name hosts that do not exist. The interop tests cover their like.
func TestTheManualsCommandsWork(t *testing.T) {
	t.Parallel()
	blocks := regexp.MustCompile("(?s)```sh\n(.*?)```")
	ours := regexp.MustCompile(`(?m)^(.*[|(] ?)?c1cred .*$`)
	for path, page := range manual(t) {
		commands := ours.FindAllString(strings.Join(blocks.FindAllString(page, -1), "\n"), -1)
		if commands == nil {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			h, local := reader(t)
			all := strings.Join(commands, "\n")
			if strings.Contains(all, "-- cone") {
				rig.InstallCone(h)
			}
			if strings.Contains(all, "ssh-add") {
				rig.StartAgent(h)
			}
			// A page may use the two profiles that the first ones made.
			for name, flags := range map[string]string{
				"work": "--client-id strange-hydra-68836@acme.conductor.one/pcc",
				"prod": "--issuer https://idp.acme.example --client-id deploy < key.pem",
			} {
				if regexp.MustCompile(`\b`+name+`\b`).
					MatchString(all) && !strings.Contains(all, "add "+name+" --client-id") && !strings.Contains(all, "add "+name+" --issuer") {
					commands = slices.Insert(commands, 0, "c1cred add "+name+" "+flags)
				}
			}
			for _, command := range commands {
				h.Exec(h.Client.Secret, "bash", "--norc", "-o", "pipefail", "-c", local.Replace(command)).OK()
			}
		})
	}
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

func TestTheManualIsWhole(t *testing.T) {
	t.Parallel()
	pages := manual(t)
	for _, key := range profile.KeyNames() {
		if !strings.Contains(pages["../../docs/profiles.md"], "`"+key+"`") {
			t.Errorf("the key %s is missing", key)
		}
	}
	for path, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`).FindAllStringSubmatch(page, -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			if _, err := os.Stat(target); err != nil || (link[2] != "" && !slices.Contains(anchors(pages[target]), link[2])) {
				t.Errorf("%s: dead link %s", path, link[0])
			}
		}
	}
}

// The other callers' examples run in the interop tests.
func TestExamples(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("default")
	script, err := filepath.Abs("../../examples/bazel.sh")
	rig.Must(t, err)
	h.Exec("", script, "default", "grpcs://cache.acme.example").Prints(0, `"Authorization":["Bearer `)
	rig.Must(t, sandbox.Go(t.Context(), nil, "build", "-o", h.Path("native"), "./examples/native"))
	h.With("SSL_CERT_FILE="+h.CA).Exec("", h.Path("native")).Prints(0, "userId")
	h.Tenant.HandleLists()
	rig.Must(t, sandbox.Go(t.Context(), nil, "build", "-o", h.Path("transport"), "./examples/transport"))
	h.Exec("", h.Path("transport"), h.Tenant.Host).Prints(0, "Item 0")
	example := strings.ReplaceAll(rig.ReadFile(t, "../../examples/transport/main.go"), "\t", "")
	if shown := fenced(t, "start.md", "go"); !strings.Contains(example, shown) {
		t.Errorf("the example lacks:\n%s", shown)
	}
}

func TestEachCommandHasAnExampleInHelpAndManPage(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "man")
	page := h.With("MANWIDTH=200").Exec(h.Run("__man").Silent(), "man", "--warnings", "-l", "-").Silent()
	commands := regexp.MustCompile(`(?m)^   c1cred ((?:setup |import )?[\w-]+)`).FindAllStringSubmatch(page, -1)
	const screen = 40
	if help := h.Run("--help").Silent(); strings.Count(help, "\n") >= screen ||
		strings.Contains(h.Run("help", "set").Silent(), "--client-id=") {
		t.Errorf("the help is too long, or set's has a flag that it refuses:\n%s", help)
	}
	h.Run("set", "--help").Prints(0, "set [<profile>]")
	h.Run("help", "add").Prints(0, "--subject-github")
	if len(commands) < 23 {
		t.Errorf("%d commands in:\n%s", len(commands), page)
	}
	for _, command := range commands {
		help := h.Run(append(strings.Fields(command[1]), "--help")...).Silent()
		if lines := strings.Count(help, "\n") + 1; lines > screen || strings.Contains(help, "As for") {
			t.Errorf("%d lines:\n%s", lines, help)
		}
		_, example, _ := strings.Cut(help, "Example:\n\n")
		example, _, _ = strings.Cut(strings.TrimSpace(example), "\n")
		if !strings.Contains(example, "c1cred "+command[1]) || !strings.Contains(page, example) {
			t.Errorf("%s: the example is %q", command[1], example)
		}
	}
}

// fenced returns the manual's one block in that language.
func fenced(t *testing.T, page, language string) string {
	t.Helper()
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(manual(t)["../../docs/"+page])
	if block == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return block[1]
}

func TestTheManualsScript(t *testing.T) {
	h := rig.NewParallel(t)
	h.Tenant.HandleLists()
	h.Profile("default")
	h.Profile("sandbox")
	script := h.Write("apps.sh", fenced(t, "profiles.md", "bash"))
	h.Exec("", "bash", script, "").Says(1, "usage")
	h.Exec("", "bash", script, " ").Says(2, "C1CRED_PROFILE is empty")
	h.Mints(0)
	h.Exec("", "bash", script, "sandbox").Prints(0, `"id":"129"`).Warns(0, "sandbox")
}

func TestDirenvPicksAFoldersProfile(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "direnv")
	h.Profile("default")
	h.Profile("sandbox")
	h.Write("project/.envrc", fenced(t, "profiles.md", "envrc"))
	h.Exec("", "direnv", "allow", h.Path("project")).OK()
	h.Exec("", "direnv", "exec", h.Path("project"), "c1cred", "get").Prints(0, `"profile":"sandbox"`)
	h.Exec("", "direnv", "exec", h.Dir, "c1cred", "get").Prints(0, `"profile":"default"`)
}
