package interop

import (
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// Not parallel: the three servers take both cores to start.
func TestOneSignInAtGiteaServesEveryCaller(t *testing.T) {
	c := company{user: newUser(t, "git", "skopeo", "kubectl", "aws")}
	c.Keyring()
	gitea := startGitea(c.user, 25*time.Second)
	c.issuer.URL = gitea
	cluster := startCluster(c.user, trust{gitea, giteaClient, "email"})
	s3 := startSeaweedFS(c.user, gitea, giteaClient, gitea+"/login/oauth/keys")
	c.Set("BROWSER="+c.Write("browser", "#!/bin/sh\necho \"$1\" > ~/opened\n"), "SSL_CERT_FILE="+c.CA, "GIT_SSL_CAINFO="+c.CA,
		"AWS_ENDPOINT_URL_STS="+s3, "AWS_DEFAULT_REGION=us-east-1",
		"_CONTAINERS_ROOTLESS_UID=1000", "CONTAINERS_REGISTRIES_CONF="+c.Write("registries.conf", ""))
	signIn := func(flags ...string) {
		t.Helper()
		c.login(c.scripted, append([]string{"--client-id", giteaClient, "--redirect-url", "http://127.0.0.1"}, flags...)...).
			Says(0, "Signed in as", "ada@acme.example")
	}
	setup := func(args ...string) rig.Result { return c.Exec("", c.binary, append([]string{"setup"}, args...)...) }
	git := func(args ...string) rig.Result {
		return c.Exec("", "git", append([]string{"-c", "user.name=Ada", "-c", "user.email=ada@acme.example"}, args...)...)
	}
	aws := func(args ...string) rig.Result {
		return c.Exec("", "aws", append([]string{"--profile", "me", "--endpoint-url", s3, "s3"}, args...)...)
	}
	signIn()

	setup("git", "me", gitea).OK()
	git("init", "--initial-branch=main", "app").OK()
	git("-C", "app", "commit", "--allow-empty", "--message", "the first commit").OK()
	git("-C", "app", "push", gitea+"/ada/app.git", "main").OK()

	registry := strings.TrimPrefix(gitea, "https://")
	setup("docker", "me", registry).OK()
	writeImage(c.user)
	c.Exec("", "skopeo", "--insecure-policy", "--tmpdir", c.Path("tmp"), "copy", "dir:image", "docker://"+registry+"/ada/app:1").OK()

	// Gitea's access token is of no use to the next two.
	c.awaitTrust(cluster, func() string { return c.Run("token", "me", "--use", "id_token").OK() })
	setup("kubectl", "me", "--api-version", "v1beta1").Says(0, "--use id_token")
	setup("aws", "me", "--aws-role-arn", seaweedRole).Says(0, "--use id_token", "s3 ls")
	c.Run("doctor", "me").Prints(2, "failed   kubectl", "refuses it", "--use id_token")
	setup("kubectl", "me", "--use", "id_token").OK()
	setup("aws", "me", "--use", "id_token").OK()
	c.whoami("c1cred-me@prod").Prints(0, "oidc:ada@acme.example")
	aws("mb", "s3://bucket").OK()
	aws("cp", c.Write("note", "kept in S3"), "s3://bucket/note").OK()
	c.Run("doctor", "me").Prints(0, "All is well")

	first := tenant.Decode(c.Run("token", "me").Silent())
	time.Sleep(time.Until(time.Unix(first.Exp+1, 0)))
	git("clone", gitea+"/ada/app.git", "clone").OK()
	git("-C", "clone", "log").Prints(0, "the first commit")
	c.whoami("c1cred-me@prod").Prints(0, "oidc:ada@acme.example")

	// At Gitea, a sign-in elsewhere ends this one.
	signIn("--profile", "elsewhere")
	c.Run("clear", "me").OK()
	git("-C", "clone", "fetch").Says(128, "the session has ended", "c1cred login --profile me")
	signIn()
	git("-C", "clone", "fetch").OK()
	aws("cp", "s3://bucket/note", "-").Prints(0, "kept in S3")
	c.Run("logout", "me").Says(0, "no endpoint for revoking", "Signed out")
	c.whoami("c1cred-me@prod").Says(1, "signed out")
}
