package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// The provider is HashiCorp's http. Like the vendor's, it is a Go plug-in that holds one fixed token.
// The second request waits until the test has made the file "go".
const terraformJob = `
variable "token" { sensitive = true }
variable "root" {}

data "http" "early" {
  url             = "${var.root}/auth/introspect"
  request_headers = { Authorization = "Bearer ${var.token}" }
}

resource "terraform_data" "quick" {
  input = data.http.early.status_code
}

resource "terraform_data" "slow" {
  depends_on = [terraform_data.quick]
  provisioner "local-exec" {
    command = "touch waiting; until [ -e go ]; do sleep 0.05; done"
  }
}

data "http" "late" {
  depends_on      = [terraform_data.slow]
  url             = "${var.root}/auth/introspect"
  request_headers = { Authorization = "Bearer ${var.token}" }
}

output "statuses" { value = "${data.http.early.status_code} then ${data.http.late.status_code}" }
`

// apply is a terraform apply that has reached its slow resource.
type apply struct {
	user
	// group is the process group of c1cred and all below it.
	group int
	wait  func() rig.Result
}

func startApply(t *testing.T, life time.Duration, flags ...string) apply {
	t.Helper()
	terraform := rig.Tool(t, "terraform")
	plugins := filepath.Join(filepath.Dir(terraform), "..", "plugins")
	if _, err := os.Stat(filepath.Join(plugins, "registry.terraform.io/hashicorp/http")); err != nil {
		rig.Missing(t, "Terraform's http provider (see .ci/conda.yml)")
	}
	u := newUser(t)
	u.Profile("work")
	u.Tenant.SetLife(life)
	u.Set("SSL_CERT_FILE="+u.CA, "https_proxy=http://127.0.0.1:1")
	u.Write("main.tf", terraformJob)
	u.Exec("", terraform, "init", "-plugin-dir="+plugins).OK()

	script := fmt.Sprintf(`exec %q apply -auto-approve -no-color -var "root=$C1CRED_API_ROOT"`, terraform)
	args := append(append([]string{"exec", "--env", "TF_VAR_token"}, flags...), "work", "--", "sh", "-c", script)
	cmd := u.Command("c1cred", args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	wait := u.Start(cmd)
	t.Cleanup(func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) })
	rig.Await(t, "the slow resource", func() bool { return len(u.Files("/waiting")) > 0 })
	return apply{u, cmd.Process.Pid, wait}
}

func TestTerraformOutlivesItsTokens(t *testing.T) {
	t.Parallel()
	a := startApply(t, 2*time.Second, "--renew")
	before := a.Tenant.Mints()
	rig.Await(t, "two renewals", func() bool { return a.Tenant.Mints() >= before+2 })
	a.Tenant.RevokeTokens()
	a.Write("go", "")
	a.wait().Prints(0, "200 then 200")
}

func TestTerraformLosesAFixedToken(t *testing.T) {
	t.Parallel()
	a := startApply(t, time.Hour)
	a.Tenant.RevokeTokens()
	a.Write("go", "")
	a.wait().Prints(0, "200 then 401")
}

// Terraform stops too fast here to show a doubled signal, which package child tests.
func TestAnInterruptedTerraformSavesItsState(t *testing.T) {
	t.Parallel()
	for name, sign := range map[string]int{"Ctrl-C": -1, "a signal to c1cred alone": 1} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := startApply(t, time.Hour, "--renew")
			rig.Must(t, syscall.Kill(sign*a.group, syscall.SIGINT))
			r := a.wait().Prints(1, "Gracefully shutting down")
			if !strings.Contains(a.Read("terraform.tfstate"), `"quick"`) {
				t.Errorf("the finished resource is not in the state: %s", r)
			}
		})
	}
}
