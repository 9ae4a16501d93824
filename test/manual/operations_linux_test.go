package manual

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	yaml "go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const (
	serviceUser  = 1001
	readerUser   = 1002
	readersGroup = 2000
)

// machine has a folder that stands for /, which other users can enter.
type machine struct {
	*rig.Home
	root  string
	local *strings.Replacer
}

// newMachine's tests are not parallel: a file that is being written cannot be run, and parallel tests fork.
func newMachine(t *testing.T) machine {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("only root can run programs as other users")
	}
	h := rig.New(t)
	root, err := os.MkdirTemp("", "machine") //nolint:usetesting // other users cannot enter the folder above t.TempDir
	rig.Must(t, err)
	t.Cleanup(func() { rig.Must(t, os.RemoveAll(root)) })
	m := machine{h, root, strings.NewReplacer(
		"/run/c1", root+"/run", "/var/lib/c1", root+"/state", "/usr/bin/c1cred", root+"/c1cred", "%d", root+"/credentials", "$$", "$",
		"/etc/c1", root+"/c1", "strange-hydra-68836@acme.conductor.one/pcc", h.Client.ID, "--file-group app", "--file-group 2000",
	)}
	rig.Must(t, os.Chmod(root, 0o755))
	rig.Must(t, os.WriteFile(root+"/c1cred", []byte(h.Read(rig.Binary)), 0o755))
	rig.Must(t, os.WriteFile(root+"/ca.pem", []byte(tenant.CA()), 0o644))
	h.Set("PATH="+root+":/usr/bin:/bin", "SSL_CERT_FILE="+root+"/ca.pem", "SYSTEMD_CREDENTIAL_SECRET="+root+"/host.secret")
	return m
}

func (m machine) mkdir(name string, user, group int, mode fs.FileMode) {
	path := filepath.Join(m.root, name)
	rig.Must(m.T, os.Mkdir(path, 0o700))
	rig.Must(m.T, os.Chown(path, user, group))
	rig.Must(m.T, os.Chmod(path, mode))
}

// as prepares a shell line of the manual's for a user, who is in the readers' group unless it is a third one.
func (m machine) as(user uint32, line string) *exec.Cmd {
	cmd := m.With("HOME=/", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_CACHE_HOME").Command("sh", "-c", m.local.Replace(line))
	cmd.Dir = m.root
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
	if user == serviceUser || user == readerUser {
		cmd.SysProcAttr.Credential.Groups = []uint32{readersGroup}
	}
	return cmd
}

func (m machine) run(user uint32, line string) rig.Result { return m.Start(m.as(user, line))() }

// wantOnlyTheReaderToRead also requires that the reader can have the token and nothing else.
func (m machine) wantOnlyTheReaderToRead() {
	m.T.Helper()
	if !m.Tenant.Accepts(m.run(readerUser, "cat /run/c1/out/token").OK()) {
		m.T.Error("the reader has no token")
	}
	m.run(1003, "cat /run/c1/out/token").Says(1, "Permission denied")
	m.run(readerUser, "ls /run/c1/home").Says(2, "Permission denied")
	m.run(readerUser, "rm -f /run/c1/out/token").Says(1, "Permission denied")
}

type probe struct{ Exec struct{ Command []string } }

type pod struct {
	Spec struct {
		InitContainers []struct {
			Command        []string
			Env            []struct{ Name, Value string }
			ReadinessProbe probe `yaml:"readinessProbe"`
		} `yaml:"initContainers"`
	}
}

func TestTheSidecarRecipe(t *testing.T) {
	m := newMachine(t)
	var p pod
	rig.Must(t, yaml.Unmarshal([]byte(fenced(t, "operations.md", "yaml")), &p))
	sidecar := p.Spec.InitContainers[0]
	m.mkdir("run", 0, readersGroup, 0o777|fs.ModeSticky|fs.ModeSetgid) // an emptyDir in memory, with fsGroup
	m.Set("CONDUCTORONE_CLIENT_ID="+m.Client.ID, "CONDUCTORONE_CLIENT_SECRET="+m.Client.Secret)
	for _, variable := range sidecar.Env {
		m.Set(variable.Name + "=" + m.local.Replace(variable.Value))
	}
	isReady := func() bool {
		return m.run(serviceUser, strings.Join(sidecar.ReadinessProbe.Exec.Command, " ")).Code == 0
	}

	m.Tenant.SetLife(6 * time.Second)
	wait := m.Start(m.as(serviceUser, "exec "+strings.Join(sidecar.Command, " ")))
	rig.Await(t, "readiness", isReady)
	m.wantOnlyTheReaderToRead()
	m.Tenant.Revoke(m.Client.ID)
	wait().Says(5, "has no live token")
	if isReady() {
		t.Error("it is ready without a token")
	}
}

// unit checks a unit of the manual's with systemd's own parser, and does for it what systemd would. It returns its commands.
func (m machine) unit(t *testing.T, name string) (commands []string) {
	t.Helper()
	rig.Need(t, "systemd-analyze", "systemd-creds")
	text := regexp.MustCompile("(?s)# /etc/systemd/system/" + name + "\n(.*?)```").FindStringSubmatch(manual(t)["../../docs/operations.md"])[1]
	path := m.Write("units/"+name, strings.ReplaceAll(text, "/usr/bin/c1cred", m.root+"/c1cred"))
	rig.Must(t, os.Chmod(path, 0o644))
	m.Exec("", "systemd-analyze", "verify", "--man=no", path).Silent()
	for line := range strings.Lines(text) {
		switch key, value, _ := strings.Cut(strings.TrimSpace(line), "="); key {
		case "Environment":
			m.Set(strings.Fields(m.local.Replace(value))...)
		case "RuntimeDirectory":
			m.mkdir("run", serviceUser, serviceUser, 0o755)
		case "LoadCredentialEncrypted":
			credential, sealed, _ := strings.Cut(value, ":")
			m.mkdir("credentials", serviceUser, serviceUser, 0o500)
			m.run(0, "systemd-creds decrypt --name="+credential+" "+sealed+" %d/"+credential+" && chown 1001 %d/*").OK()
		case "ExecStartPre", "ExecStart":
			commands = append(commands, value)
		}
	}
	return commands
}

// seal runs the manual's line that seals that credential, with the host's key alone.
func (m machine) seal(t *testing.T, name string) {
	t.Helper()
	line := regexp.MustCompile(`printf .* encrypt --name=` + name + ` .*`).FindString(manual(t)["../../docs/operations.md"])
	m.run(0, strings.Replace(line, "encrypt", "encrypt --with-key=host", 1)).OK()
}

func TestTheSystemdServiceRecipe(t *testing.T) {
	m := newMachine(t)
	m.Set("C1_SECRET=" + m.Client.Secret)
	m.seal(t, "c1")
	m.Set("C1_SECRET")
	commands := m.unit(t, "c1-token.service")
	last := len(commands) - 1
	for _, command := range commands[:last] {
		m.run(serviceUser, command).OK()
	}
	m.wantOnlyTheReaderToRead()
	first := m.Read(m.root + "/run/out/token")
	m.Daemon(m.as(serviceUser, "exec "+commands[last]))
	m.run(serviceUser, "c1cred clear").OK()
	rig.Await(t, "a renewal", func() bool { return m.Read(m.root+"/run/out/token") != first })
	m.wantOnlyTheReaderToRead()
}

func TestTheRotationTimerRecipe(t *testing.T) {
	m := newMachine(t)
	end := time.Now().Add(72 * time.Hour)
	m.Tenant.SetTerms(m.Client.ID, tenant.Terms{Created: end.AddDate(0, -3, 0), Expires: end})
	m.Set("C1CRED_PASSPHRASE=sealed-passphrase", "C1_SECRET="+m.Client.Secret)
	m.seal(t, "passphrase")
	m.mkdir("state", serviceUser, serviceUser, 0o700)
	m.run(serviceUser, `printf %s "$C1_SECRET" | C1CRED_HOME=/var/lib/c1 c1cred add work --keychain file --client-id `+m.Client.ID).OK()
	m.Set("C1CRED_PASSPHRASE", "C1_SECRET")

	rotate := m.unit(t, "c1-rotate.service")[0]
	m.unit(t, "c1-rotate.timer")
	m.run(serviceUser, rotate).Says(0, "Revoked "+m.Client.ID)
	m.run(serviceUser, rotate).Says(0, "is not rotated")
}
