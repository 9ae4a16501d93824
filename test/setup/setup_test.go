package setup

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/sandbox"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// The callers' files, from the home.
const (
	gitFile    = ".gitconfig"
	dockerFile = ".docker/config.json"
	kubeFile   = "kubeconfig"
	awsFile    = ".aws/config"
	bazelFile  = ".bazelrc"
)

// noFile stands for a file's absence where its content is expected.
const noFile = "(no file)"

const clusters = "clusters:\n- cluster:\n    server: https://k8s.example:6443\n  name: prod\n"

// settler is a user with the profile work, and a c1cred of their own in a folder with an awkward name.
type settler struct {
	*rig.Home
	binary string
	// callers are the folders of the real programs that are on PATH.
	callers []string
}

// newSettler has no caller on PATH but those that are named.
func newSettler(t *testing.T, programs ...string) *settler {
	t.Helper()
	s := &settler{Home: rig.NewParallel(t)}
	rig.Need(t, programs...)
	if programs != nil {
		s.callers = filepath.SplitList(os.Getenv("PATH"))
	}
	s.moveTo("José's bin")
	// doctor tries STS and the cluster. The first is local, and a proxy that is not there keeps it from the second.
	s.Tenant = s.Provider()
	s.Client = s.NewClient()
	s.Tenant.ActAsSTS(s.Tenant.Issuer())
	s.Set("AWS_ENDPOINT_URL_STS="+s.Tenant.URL, "HTTPS_PROXY=http://127.0.0.1:1")
	s.Profile("work", `aws_role_arn = "`+tenant.RoleARN+`" # mine`)
	return s
}

// moveTo installs c1cred in a folder, and takes the one before off PATH.
func (s *settler) moveTo(dir string) {
	s.binary = filepath.Join(s.Path(dir), sandbox.Exe("c1cred"))
	if s.content(s.binary) == noFile {
		s.CopyBinary(s.binary)
	}
	s.Set("PATH=" + strings.Join(append([]string{s.Path(dir)}, s.callers...), string(filepath.ListSeparator)))
}

func (s *settler) setup(args ...string) rig.Result {
	s.T.Helper()
	return s.Exec("", s.binary, append([]string{"setup"}, args...)...)
}

func (s *settler) doctor() rig.Result {
	s.T.Helper()
	return s.Exec("", s.binary, "doctor", "work")
}

func (s *settler) content(name string) string {
	if _, err := os.Stat(s.Path(name)); err != nil {
		return noFile
	}
	if name == s.binary {
		return ""
	}
	return s.Read(name)
}

func (s *settler) put(name, content string) {
	s.T.Helper()
	s.Write(name, content)
	if content == noFile {
		rig.Must(s.T, os.Remove(s.Path(name)))
	}
}

func (s *settler) holds(name, want string) {
	s.T.Helper()
	if got := s.content(name); got != want {
		s.T.Errorf("%s holds\n%q, want\n%q", name, got, want)
	}
}

func (s *settler) has(name string, parts ...string) {
	s.T.Helper()
	for _, part := range parts {
		if !strings.Contains(s.Read(name), part) {
			s.T.Errorf("%s lacks %q:\n%s", name, part, s.Read(name))
		}
	}
}

// setups holds, for each caller, files as users have them and files that are broken.
var setups = []struct {
	args         []string
	file         string
	good, broken []string
}{
	{
		[]string{"git", "work", "https://git.example/team"}, gitFile,
		[]string{
			noFile, "", "# mine\n[user]\n\tname = Me ; really\n[credential]\n\thelper = store\n",
			"[core]\r\n\tautocrlf = true\r\n", "\ufeff[a]\nb = caf\xe9",
			"[safe]\ndirectory = C:\\\\\n", "[a]\nb = c # d\\\n",
		},
		[]string{"[unclosed\n", "[a]\nb = c\\\n", "\xff\xfe[\x00"},
	},
	{
		[]string{"docker", "work", "registry.example:5000"}, dockerFile,
		[]string{
			noFile, "", "{}", "{}\n", "{ \n}", `{"auths":{"a":{"auth":"eDp5"}},"n":1.50}`, "{\n\t\"auths\": {},\n\t\"credsStore\": \"desktop\"\n}",
			"{\r\n  \"credHelpers\": {\r\n    \"gcr.io\": \"gcloud\"\r\n  }\r\n}\r\n", `{"credHelpers":null}`, `{"a":1, "credhelpers": { }, "b":2}`,
		},
		[]string{
			`{"auths":`, "[]", `{"credHelpers":[]}`, `{"credHelpers":{},"credHelpers":{}}`,
			`{"credHelpers":{"registry.example:5000":"other"}}`, "\ufeff{}", rig.AsPowerShell("{}"),
		},
	},
	{
		[]string{"kubectl", "work"}, kubeFile,
		[]string{
			clusters, clusters + "contexts: null\nusers: [] # none yet\n",
			strings.ReplaceAll(clusters+"users:", "\n", "\r\n"), rig.AsPowerShell(clusters), strings.ReplaceAll(clusters, "\n", "\r"),
			"# mine\n" + clusters + "users:\n    # first\n    -   name: admin\n        user: {token: x}\n\ncontexts:\n-\n  name: a\n  context: " +
				"{cluster: prod, user: admin}\ncurrent-context: a\n",
			clusters + "users: [{name: a}]\n---\n", `{"clusters":[{"name":"prod","cluster":{"server":"https://k8s.example"}}]}`,
			"{\n    \"clusters\": [{\"name\": \"é\", \"cluster\": {\"server\": \"https://k8s.example\"}}],\n    \"users\": " +
				"null,\n    \"contexts\": [ ]\n}\n",
		},
		[]string{
			"users: [\n", "just text", clusters + "---\n" + clusters, "users: {a: b}\n", "users:\n- name: c1cred-work\n  user: {token: x}\n",
		},
	},
	{
		[]string{"aws", "work"}, awsFile,
		[]string{
			noFile, "", "# mine\n[default]\nregion = eu-west-1\ns3 =\n  max_concurrent_requests = 4",
			"[profile work]\r\n  region=eu-west-1\r\n\r\n[profile b]\r\n", "[profile work]\n", "[a]\r[profile work]\r",
		},
		[]string{
			"region = x\n", "[a]\n[a]\n", "[profile work]\ncredential_process = other\n",
			"[profile work]\nrole_arn = arn\n", "[profile work]\nlogin_session = arn\n", "\ufeff[default]\n",
		},
	},
	{
		[]string{"bazel", "work", "grpcs://cache.example"}, bazelFile,
		[]string{
			noFile, "", "\n", "build --jobs=4 \\\n  --verbose_failures",
			"common --credential_helper=cache.example=/earlier\r\ntry-import %workspace%/user.bazelrc\r\n",
		},
		[]string{"build --jobs=4 \\\n", rig.AsPowerShell("build")},
	},
}

func TestSetupChangesOnlyItsOwnKeys(t *testing.T) {
	t.Parallel()
	for _, caller := range setups {
		t.Run(caller.args[0], func(t *testing.T) {
			s := newSettler(t)
			profile := s.Read(s.ProfilePath("work"))
			path := s.Path(caller.file)
			setup := func(flags ...string) rig.Result { return s.setup(append(caller.args, flags...)...) }
			untouched := func(content string) {
				t.Helper()
				s.holds(path, content)
				s.holds(s.ProfilePath("work"), profile)
				s.holds(filepath.Join(s.ConfigDir(), "setup.json"), noFile)
			}
			if rig.Wine() { // processes start slowly there, and the layouts do not depend on the system
				caller.good = caller.good[:1]
				caller.broken = caller.broken[:1]
			}
			for i, content := range caller.good {
				s.put(path, content)
				if i == 0 {
					setup("--print").Prints(0, "c1cred").Warns(0, "Would change "+path)
					untouched(content)
				}
				setup().Says(0, "Changed "+path)
				after := s.Read(path)
				if strings.Contains(content, "\r\n") && strings.Count(after, "\n") != strings.Count(after, "\r\n") {
					t.Errorf("mixed line endings: %q", after)
				}
				if strings.HasPrefix(content, "{") && !json.Valid([]byte(after)) {
					t.Errorf("not JSON: %s", after)
				}
				setup().Says(0, "Nothing to change")
				s.holds(path, after)
				s.doctor().Prints(0, "ok       "+caller.args[0])
				setup("--undo").OK()
				untouched(content)
			}
			setup("--undo").Says(0, "Nothing to change")
			for _, content := range caller.broken {
				s.put(path, content)
				setup().Says(2, path)
				untouched(content)
			}
			if left, _ := os.ReadDir(filepath.Dir(s.binary)); len(left) != 1 {
				t.Errorf("beside the binary: %v", left)
			}
		})
	}
}

func TestSetupRefusesDPoP(t *testing.T) {
	s := newSettler(t)
	s.Profile("work", "dpop = true", `aws_role_arn = "`+tenant.RoleARN+`"`)
	for _, caller := range setups {
		s.setup(caller.args...).Says(2, "DPoP", "cannot send the proof")
		s.holds(caller.file, noFile)
	}
	s.Profile("work", "dpop = true", `aws_role_arn = "`+tenant.RoleARN+`"`, `urls = ["https://a.example"]`)
	for command, request := range map[string]string{
		"git get": "url=https://a.example", "docker get": "a.example", "kubectl work": "", "aws work": "", "get": `{"uri":"grpcs://a.example"}`,
	} {
		rig.FailsWith(s.Pipe(request, strings.Fields(command)...), command, 2, "cannot send the proof")
	}
	s.Mints(0)
}

func TestSetupTakesAddressesAsPasted(t *testing.T) {
	s := newSettler(t)
	s.Plant("pasted-password")
	s.Write(kubeFile, clusters+"contexts:\n- {name: mine, context: {cluster: prod, user: admin}}\n")
	for _, c := range []struct{ caller, pasted, file, want string }{
		{"git", "https://alice@git.example/", gitFile, `[credential "https://git.example"]`},
		{
			"git", "git clone HTTPS://alice:pasted-password@Git.Example:443/team/app.git app", gitFile,
			`[credential "https://git.example/team/app.git"]`,
		},
		{"git", "<git+https://git.example/team?tab=1#top>", gitFile, `[credential "https://git.example/team"]`},
		{"git", "git.example:8443/a", gitFile, `[credential "https://git.example:8443/a"]`},
		{"docker", "registry.example:443", dockerFile, `"registry.example:443": "c1cred"`},
		{"docker", "docker pull Registry.Example/team/app:1@sha256:00", dockerFile, `"Registry.Example": "c1cred"`},
		{"docker", "oci://alice@registry.example:5000/charts", dockerFile, `"registry.example:5000": "c1cred"`},
		{"docker", "https://registry-1.docker.io/v2/", dockerFile, `"https://index.docker.io/v1/": "c1cred"`},
		{"bazel", "build --remote_cache=grpcs://alice@cache.example:8980", bazelFile, "helper=cache.example="},
		{"kubectl", "--cluster=mine", kubeFile, "c1cred-work@prod"},
		{"kubectl", "--cluster=https://k8s.example:6443/", kubeFile, "c1cred-work@prod"},
		{"aws", "--aws-profile=[profile admin@prod]", awsFile, "[profile admin@prod]\n"},
	} {
		before := s.content(c.file)
		s.setup(c.caller, "work", c.pasted).OK()
		s.has(c.file, c.want)
		s.setup(c.caller, "work", c.pasted, "--undo").OK()
		s.holds(c.file, before)
	}
	for _, c := range [][3]string{
		{"git", "git@git.example:team/app.git", "c1cred setup git work https://git.example/team/app.git"},
		{"git", "ssh://git@git.example:22/team/app.git", "git remote set-url origin https://git.example/team/app.git"},
		{"docker", "library/ubuntu:24.04", "docker.io"},
		{"bazel", "grpcs://build_cache.example", "full domain name"},
		{"bazel", "grpc://[::1]:9092", "127.0.0.1"},
		{"bazel", "grpc://localhost:9092", "no dot"},
		{"aws", "--aws-role-arn=arn:aws:sts::123456789012:assumed-role/deploy/me", "--aws-role-arn " + tenant.RoleARN},
	} {
		s.setup(c[0], "work", c[1]).Says(2, c[2])
	}
	s.setup("git", "work", "https://*.git.example").Says(0, "* is one label")
}

func TestUndoKeepsURLsThatAreStillWanted(t *testing.T) {
	s := newSettler(t)
	s.Profile("work", `urls = ["https://mine.example"]`)
	allowed := func(host string, code int, args ...string) {
		t.Helper()
		s.setup(append([]string{args[0], "work", host}, args[1:]...)...).OK()
		s.Pipe(host, "docker", "get").Prints(code)
	}
	allowed("mine.example", 0, "docker")
	allowed("mine.example", 0, "docker", "--undo")
	allowed("both.example", 0, "docker")
	allowed("both.example", 0, "bazel")
	allowed("both.example", 0, "docker", "--undo")
	allowed("both.example", 1, "bazel", "--undo")
	allowed("docker.io", 0, "docker")
	s.has(dockerFile, `"https://index.docker.io/v1/": "c1cred"`, `"docker.io": "c1cred"`)
}

func TestSetupDockerKeepsTheSystemsStore(t *testing.T) {
	s := newSettler(t)
	store := map[string]string{"linux": "secretservice", "darwin": "osxkeychain", "windows": "wincred"}[runtime.GOOS]
	s.CopyBinary(filepath.Join(filepath.Dir(s.binary), sandbox.Exe("docker-credential-"+store)))
	named := `"credsStore": "` + store + `"`
	for before, wanted := range map[string]bool{
		noFile:                         true,
		`{"auths":{},"credsStore":""}`: true,
		`{"auths":{"a":{}}}`:           false,
		`{"credHelpers":{"a":"b"}}`:    false,
	} {
		s.put(dockerFile, before)
		s.setup("docker", "work", "a.example").OK()
		s.setup("docker", "work", "b.example:443").OK()
		if after := s.Read(dockerFile); strings.Contains(after, `"`+store+`"`) != wanted {
			t.Errorf("%s became %s", before, after)
		}
		s.setup("docker", "work", "a.example", "--undo").OK()
		s.setup("docker", "work", "b.example", "--undo").OK()
		s.holds(dockerFile, before)
	}

	// What the first release left is mended, and once docker has saved a login, the store stays.
	s.put(dockerFile, `{"credHelpers": {"a.example": "c1cred"}}`)
	s.setup("docker", "work", "a.example").Says(0, "credsStore")
	s.put(dockerFile, strings.Replace(s.Read(dockerFile), "{", `{"auths": {"other.example": {}}, `, 1))
	s.setup("docker", "work", "a.example", "--undo").OK()
	s.has(dockerFile, named)
}

func TestSetupKubectlByCluster(t *testing.T) {
	s := newSettler(t)
	const before = "clusters:\n- {name: a, cluster: {server: 'https://a.example'}}\n- {name: b, cluster: {server: 'https://b.example'}}\n" +
		"- {name: plain, cluster: {server: 'http://localhost:8080'}}\ncontexts:\n- {name: mine, context: {cluster: a, user: " +
		"admin, namespace: shop}}\n"
	s.Write("second", before)
	s.Set("KUBECONFIG=" + s.Path("first") + string(filepath.ListSeparator) + s.Path("second"))
	s.setup("kubectl", "work", "--cluster", "plain").Says(2, "no credentials to an http address")
	s.setup("kubectl", "work", "--cluster", "b", "--api-version", "v1beta1").OK()
	onlyB := s.Read("second")
	s.setup("kubectl", "work", "--cluster", "a").OK()
	s.has("second", `namespace: "shop"`, "v1beta1")

	s.Write("first", "users: []\n")
	s.setup("kubectl", "work", "--cluster", "a", "--undo").OK()
	s.holds("second", onlyB)
	if profile := s.Read(s.ProfilePath("work")); strings.Contains(profile, "a.example") || !strings.Contains(profile, `"https://b.example"`) {
		t.Error(profile)
	}
	s.setup("kubectl", "work", "--cluster", "b", "--undo").OK()
	s.holds("second", before)

	s.Write("first", "users:\n\t- name: a\n")
	s.setup("kubectl", "work").Says(2, "near line 2", "indented with tabs")

	s.Set("KUBECONFIG=" + s.Path("new/config"))
	s.setup("kubectl", "work").Says(0, "no cluster yet")
	s.setup("kubectl", "work", "--undo").OK()
	s.holds("new/config", noFile)
}

func TestSetupAWSByName(t *testing.T) {
	s := newSettler(t)
	const before = "[profile admin@prod]\nendpoint_url = http://sts.example\n"
	s.Write(awsFile, before)
	s.Set("AWS_ENDPOINT_URL_STS")
	s.setup("aws", "work", "--aws-profile", "admin@prod").Says(2, "the STS endpoint") // so its settings count
	s.Set("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=true")
	s.setup("aws", "work").Says(0, "Nothing to change", "aws --profile", "admin@prod")
	s.setup("aws", "work", "--aws-role-arn", ` "arn:aws:iam::123456789012:role/admin",`).
		Says(0, "replaces the role "+tenant.RoleARN+" with arn:aws:iam::123456789012:role/admin")
	s.doctor().Prints(6, "failed   aws        profile admin@prod", "sts.us-east-1.amazonaws.com through the proxy")
	s.setup("aws", "work", "--undo").OK()
	s.holds(awsFile, before)
}

// Whatever outranks us, or stops the caller, fails both setup and doctor with its name.
func TestSetupAndDoctorNameRivals(t *testing.T) {
	t.Parallel()
	git := setups[0].args
	docker := setups[1].args
	kubectl := setups[2].args
	aws := setups[3].args
	bazel := setups[4].args
	const login = `{"auths":{"https://registry.example:5000/v1/":{"auth":"eDp5"}}}`
	for name, c := range map[string]struct {
		args            []string
		file, addition  string
		variable, cause string
	}{
		"insteadOf": {
			args:     git,
			file:     gitFile,
			addition: "[url \"git@git.example:\"]\ninsteadOf = https://git.example/\n",
			cause:    "insteadOf in",
		},
		"extraHeader": {
			args:     git,
			file:     ".config/git/config",
			addition: "[http]\nextraHeader = Authorization: Basic eDp5\n",
			cause:    "extraHeader in",
		},
		"podman login": {args: docker, file: ".config/containers/auth.json", addition: login, cause: "podman logout --authfile"},
		"podman helper": {
			args:     docker,
			file:     ".config/containers/auth.json",
			addition: `{"credHelpers":{"registry.example:5000":"pass"}}`,
			cause:    "overrides c1cred",
		},
		"variable":      {args: docker, variable: "DOCKER_AUTH_CONFIG=" + login, cause: "DOCKER_AUTH_CONFIG"},
		"token":         {args: kubectl, file: kubeFile, addition: "    token: old\n", cause: "kubectl config unset"},
		"login_session": {args: aws, file: awsFile, addition: "login_session = arn\n", cause: "login_session"},
		"keys":          {args: aws, file: ".aws/credentials", addition: "[work]\naws_access_key_id = A\n", cause: "aws_access_key_id"},
		"mark":          {args: aws, file: ".aws/credentials", addition: "\ufeff[other]\n", cause: "byte-order mark"},
		"build": {
			args:     bazel,
			file:     "imported.rc",
			addition: "build --experimental_credential_helper \\\n cache.example=/other\n",
			cause:    "overrides c1cred for build",
		},
		"later": {args: bazel, file: bazelFile, addition: "common --credential_helper=cache.example=/other\n", cause: "line 5 of"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSettler(t)
			s.Write(kubeFile, clusters+"contexts: []\nusers: []\n")
			s.Write(bazelFile, `try-import "`+filepath.ToSlash(s.Path("imported.rc"))+"\"\n")
			s.setup(c.args...).OK()
			if c.variable != "" {
				s.Set(c.variable)
			} else {
				s.Write(c.file, s.Read(c.file)+c.addition)
			}
			s.doctor().Prints(2, "failed   "+c.args[0], c.cause)
			s.setup(c.args...).Says(2, c.cause)
			s.setup(append(c.args, "--undo")...).Says(0, "Changed")
		})
	}
}

func TestSetupGitLooksWhereGitDoes(t *testing.T) {
	t.Parallel()
	for name, programs := range map[string][]string{"asking git": {"git"}, "without git": nil} {
		t.Run(name, func(t *testing.T) {
			s := newSettler(t, programs...)
			const (
				xdg   = ".config/git/config"
				mine  = "[user]\n\tname = Me\n"
				later = "[include]\n\tpath = more\n"
			)
			git := func(flags ...string) rig.Result {
				return s.setup(append([]string{"git", "work", "git.example"}, flags...)...)
			}
			s.Write(xdg, mine)
			git().Says(0, "Changed "+s.Path(xdg))
			s.Write(gitFile, later)
			s.doctor().Prints(0, "ok       git")
			git().Says(0, "Nothing to change")
			git("--undo").OK()
			s.holds(xdg, mine)

			// Our lines move behind a helper in a later file, unless that is for a path and has emptied the list.
			s.put(gitFile, noFile)
			git().OK()
			s.Write(gitFile, later)
			s.Write("more", "[credential \"https://git.example/theirs\"]\nhelper =\nhelper = store\n")
			s.doctor().Prints(0, "ok       git")
			s.Write("more", "[credential \"https://*.example\"]\nhelper = store\n")
			s.doctor().Prints(2, "a later helper")
			git().Says(0, "Changed "+s.Path(gitFile))
			s.holds(xdg, mine)

			s.Write(".netrc", "machine git.example\n  login me\n")
			git().Says(0, "before any helper")

			// The user may keep them in an included file.
			s.Write("more", strings.TrimPrefix(s.Read(gitFile), later))
			s.Write(gitFile, later)
			git().Says(0, "Nothing to change")
			git("--undo").OK()
			s.holds("more", noFile)
			s.holds(gitFile, later)
		})
	}
}

func TestDoctorAsksTheCaller(t *testing.T) {
	s := newSettler(t, "git", "docker", "kubectl")
	s.Write(kubeFile, clusters)
	for _, caller := range setups[:3] {
		s.setup(caller.args...).OK()
	}
	s.Plant("planted-in-kubeconfig")
	s.Write(kubeFile, strings.Replace(s.Read(kubeFile), "- name: \"c1cred-work\"",
		"- {name: a, user: {token: planted-in-kubeconfig}}\n- {name: a}\n- name: \"c1cred-work\"", 1))
	s.Write(dockerFile, strings.Replace(s.Read(dockerFile), "{", `{"auths": {"a": {"auth": "!"}},`, 1))
	s.Set("GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=credential.helper", "GIT_CONFIG_VALUE_0=")
	s.doctor().Prints(2, "warning  git", "empties the list", "docker says", "kubectl says", "duplicate name")
}

func TestSetupAllowsTheWholeRepositoryAndNoOther(t *testing.T) {
	s := newSettler(t)
	rig.Need(t, "git")
	for pasted, path := range map[string]string{"org/Team Two/_git/app": "org/Team%20Two/_git/app", "team/app.git": "team/app"} {
		before := s.content(gitFile)
		s.setup("git", "work", "https://g.test/"+pasted).Says(0, "Allowed in the profile: https://g.test/"+path+"\n")
		for asked, code := range map[string]int{path: 0, path + ".git": 0, path + "2": 128, "org/Team/x": 128} {
			s.Exec("url=https://g.test/"+asked+"\n", "git", "credential", "fill").Warns(code)
		}
		s.setup("git", "work", "https://g.test/"+pasted, "--undo").OK()
		s.holds(gitFile, before)
	}
	s.setup("git", "work", "https://g.test/org/Team").OK() // what the last release made of the address below
	s.setup("git", "work", "https://g.test/org/Team Two/_git/app", "--undo").Says(0, "Changed")
}

func TestTheNullDeviceIsAnEmptyFile(t *testing.T) {
	s := newSettler(t)
	s.Write(kubeFile, clusters)
	s.Set("KUBECONFIG="+os.DevNull+string(filepath.ListSeparator)+s.Path(kubeFile),
		"AWS_SHARED_CREDENTIALS_FILE="+os.DevNull, "GIT_CONFIG_SYSTEM="+os.DevNull)
	s.setup("kubectl", "work", "--cluster=prod").OK()
	s.has(kubeFile, "c1cred-work@prod")
	s.setup("aws", "work").OK()
	s.Set("AWS_CONFIG_FILE=" + os.DevNull)
	s.setup("aws", "work").Says(2, "discards what is written")
}

func TestASetupThatNoProfileAnswersIsNamed(t *testing.T) {
	s := newSettler(t)
	s.Write(kubeFile, clusters)
	for _, args := range []string{"git work https://b.test", "docker work r.test", "bazel work grpcs://c.test", "kubectl work", "aws work"} {
		s.setup(strings.Fields(args)...).OK()
	}
	s.Write("helm/registry/config.json", `{"auths":{"r.test":{"auth":"YTpi"}}}`)
	s.Set("HELM_CONFIG_HOME=" + s.Path("helm"))
	s.doctor().Prints(0, "helm registry logout r.test")
	s.Run("set", "work", "--url", "https://other.test").
		Says(0, "git (https://b.test)", "docker (r.test)", "bazel (https://c.test)", "kubectl (user c1cred-work)")
	s.doctor().Prints(2, "c1cred setup git work https://b.test --undo")

	s.Run("remove", "work").OK()
	s.Profile("other")
	fixes := regexp.MustCompile(`fix: c1cred setup (.*)`).FindAllStringSubmatch(s.Run("doctor").Prints(0, "5 warnings").Stdout, -1)
	for _, fix := range fixes {
		s.setup(strings.Fields(fix[1])...).OK()
	}
	s.Run("doctor").Prints(0, "All is well")
}

func TestUndoAllRestoresEveryCaller(t *testing.T) {
	s := newSettler(t)
	s.Profile("gone")
	s.Write(kubeFile, clusters)
	unchanged := s.snapshot()
	for _, line := range []string{
		"git work https://git.example/a", "git gone https://gone.example", "docker work registry.example", "kubectl work --cluster=prod",
		"aws work --aws-profile=admin", "bazel work grpcs://cache.example", "bazel work grpcs://other.example",
	} {
		s.setup(strings.Fields(line)...).OK()
	}
	s.Run("remove", "gone").OK()
	rig.Must(t, os.Remove(s.Path(bazelFile)))
	s.setup("--all").Says(2, "--undo")
	listed := s.setup("--undo", "--all", "--print")
	listed.Prints(0, "c1cred setup aws work --aws-profile admin --undo", "cache.example", "other.example")
	if strings.Count(listed.Stdout, "\n") != 8 { // git has two entries, with and without .git
		t.Errorf("want one command for each entry:\n%s", listed.Stdout)
	}
	s.setup("--undo", "--all").OK()
	unchanged()
	s.setup("--undo", "--all").Says(0, "Nothing is set up")
}
