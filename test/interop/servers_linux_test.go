package interop

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// freePorts returns ports on loopback that were free a moment ago, for servers that cannot pick their own.
// They lie below those that the system hands out, so no other test's connection can take one meanwhile.
func freePorts(t *testing.T, n int) (ports []string) {
	t.Helper()
	for len(ports) < n {
		port := strconv.Itoa(int(10_000 + lastPort.Add(1)%10_000))
		if listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:"+port); err == nil {
			rig.Must(t, listener.Close())
			ports = append(ports, port)
		}
	}
	return ports
}

var lastPort atomic.Int32

// awaitServer waits until address gives that status.
func awaitServer(t *testing.T, address string, status int) {
	t.Helper()
	client := browserClient()
	rig.Await(t, address, func() bool {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
		rig.Must(t, err)
		req.Header.Set("Authorization", "Bearer "+adminToken)
		resp, err := client.Do(req)
		if err != nil {
			time.Sleep(100 * time.Millisecond)
		}
		return err == nil && resp.Body.Close() == nil && resp.StatusCode == status
	})
}

// giteaClient is the public client that every Gitea has. Its redirect URL is http://127.0.0.1, with no path.
const giteaClient = "a4792ccc-144e-407e-86c9-5e7d8d9c3269"

// startGitea has the user ada, rotates refresh tokens, and gives tokens that life.
func startGitea(u user, life time.Duration) (address string) {
	u.T.Helper()
	t := u.T.(*testing.T)
	gitea := rig.Tool(u.T, "gitea")
	port := freePorts(t, 1)[0]
	address = "https://127.0.0.1:" + port
	config := u.Write("gitea/app.ini", fmt.Sprintf(`WORK_PATH = %[1]s
I_AM_BEING_UNSAFE_RUNNING_AS_ROOT = true
[server]
PROTOCOL = https
HTTP_ADDR = 127.0.0.1
HTTP_PORT = %[2]s
ROOT_URL = %[3]s/
LOCAL_ROOT_URL = %[3]s/
CERT_FILE = %[4]s
KEY_FILE = %[5]s
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
[repository]
ENABLE_PUSH_CREATE_USER = true
[oauth2]
JWT_SIGNING_PRIVATE_KEY_FILE = %[6]s
ACCESS_TOKEN_EXPIRATION_TIME = %.0[7]f
INVALIDATE_REFRESH_TOKENS = true
[cron.update_checker]
ENABLED = false
[log]
LEVEL = Warn
`, u.Path("gitea"), port, address, u.CA, u.Write("tls.key", tenant.CAKey()),
		u.Write("gitea/jwt.pem", tenant.PEM(signingKey())), life.Seconds()))
	server := u.With("HOME=" + u.Path("gitea"))
	server.Exec("", gitea, "migrate", "--config", config).OK()
	server.Exec("", gitea, "admin", "user", "create",
		"--config", config, "--username", "ada", "--email", "ada@acme.example", "--password", password, "--must-change-password=false").OK()
	server.Daemon(server.Command(gitea, "web", "--config", config))
	awaitServer(t, address+"/.well-known/openid-configuration", http.StatusOK)
	return address
}

const adminToken = "only-for-the-tests-own-questions"

// trust is an issuer whose tokens for an audience a cluster takes.
type trust struct{ issuer, audience, claim string }

// startCluster runs kube-apiserver and etcd. It gives a token's owner the name oidc:CLAIM, and no rights.
func startCluster(u user, trusts ...trust) (address string) {
	u.T.Helper()
	t := u.T.(*testing.T)
	ports := freePorts(t, 3)
	etcd := "http://127.0.0.1:" + ports[0]
	peers := "http://127.0.0.1:" + ports[1]
	address = "https://127.0.0.1:" + ports[2]
	u.Daemon(u.Command(rig.Tool(t, "etcd"), "--data-dir", u.Path("etcd"), "--listen-client-urls", etcd, "--advertise-client-urls", etcd,
		"--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers, "--initial-cluster", "default="+peers, "--unsafe-no-fsync"))
	config := "apiVersion: apiserver.config.k8s.io/v1\nkind: AuthenticationConfiguration\njwt:\n"
	for _, each := range trusts {
		config += fmt.Sprintf("- issuer: {url: %q, audiences: [%q], certificateAuthority: %q}\n  claimMappings: {username: {claim: "+
			"%q, prefix: 'oidc:'}}\n",
			each.issuer, each.audience, tenant.CA(), each.claim)
	}
	key := u.Write("cluster.key", tenant.PEM(signingKey()))
	u.Daemon(u.Command(rig.Tool(t, "kube-apiserver"), "--etcd-servers",
		etcd, "--bind-address", "127.0.0.1", "--advertise-address", "127.0.0.1",
		"--secure-port",
		ports[2], "--endpoint-reconciler-type", "none", "--service-cluster-ip-range", "10.0.0.0/24", "--cert-dir", u.Path("cluster"),
		"--tls-cert-file", u.CA, "--tls-private-key-file", u.Write("tls.key", tenant.CAKey()), "--authorization-mode", "RBAC",
		"--service-account-issuer", address, "--service-account-key-file", key, "--service-account-signing-key-file", key,
		"--token-auth-file",
		u.Write("tokens.csv", adminToken+",admin,1,system:masters\n"), "--authentication-config", u.Write("authentication.yaml", config)))
	awaitServer(t, address+"/readyz", http.StatusOK)
	u.Write("kubeconfig",
		"apiVersion: v1\nkind: Config\nclusters:\n- name: prod\n  cluster:\n    server: "+address+"\n    certificate-authority: "+u.CA+"\n")
	return address
}

// whoami asks the cluster whom it takes a context for, in a way that every kubectl has.
func (u user) whoami(context string, flags ...string) rig.Result {
	u.T.Helper()
	return u.Exec(`{"apiVersion":"authentication.k8s.io/v1","kind":"SelfSubjectReview"}`, "kubectl",
		append([]string{"--context", context, "create", "--raw", "/apis/authentication.k8s.io/v1/selfsubjectreviews", "-f", "-"}, flags...)...)
}

// awaitTrust waits out the ten seconds that a new cluster takes to ask its issuers for their keys.
func (u user) awaitTrust(address string, token func() string) {
	u.T.Helper()
	rig.Await(u.T, "the cluster's discovery", func() bool {
		time.Sleep(200 * time.Millisecond)
		req, err := http.NewRequestWithContext(u.T.Context(), http.MethodGet, address+"/version", nil)
		rig.Must(u.T, err)
		req.Header.Set("Authorization", "Bearer "+token())
		resp, err := browserClient().Do(req)
		return err == nil && resp.Body.Close() == nil && resp.StatusCode == http.StatusOK
	})
}

const seaweedRole = "arn:aws:iam::123456789012:role/people"

// startSeaweedFS serves S3 and STS, and has one role for the issuer's ID tokens.
func startSeaweedFS(u user, issuer, client, keys string) (address string) {
	u.T.Helper()
	t := u.T.(*testing.T)
	iam := u.Write("seaweed/iam.json", fmt.Sprintf(`{
		"sts": {"tokenDuration": "1h", "maxSessionLength": "12h", "issuer": "seaweedfs", "signingKey": %q},
		"providers": [{"name": "idp", "type": "oidc", "enabled": true, "config": {"issuer": %q, "clientId": %q, "jwksUri": %q}}],
		"policy": {"defaultEffect": "Deny"},
		"policies": [{"name": "all", "document": {"Version": "2012-10-17", "Statement": [{"Effect": "Allow", "Action": `+
		`["s3:*"], "Resource": ["*"]}]}}],
		"roles": [{"roleName": "people", "roleArn": %q, "attachedPolicies": ["all"], "trustPolicy": {"Version": "2012-10-17",
			"Statement": [{"Effect": "Allow", "Principal": {"Federated": "*"}, "Action": ["sts:AssumeRoleWithWebIdentity"]}]}}]
	}`, base64.StdEncoding.EncodeToString([]byte(rand.Text())), issuer, client, keys, seaweedRole))
	args := []string{
		"server", "-dir", filepath.Dir(iam), "-ip", "127.0.0.1", "-ip.bind", "127.0.0.1", "-s3", "-s3.ip.bind",
		"127.0.0.1", "-s3.iam.config", iam, "-s3.port.iceberg", "0",
		"-master.telemetry=false", "-master.volumeSizeLimitMB", "16", "-volume.minFreeSpace", "0",
		"-filer.localSocket", u.Path("filer.sock"), "-s3.localSocket", u.Path("s3.sock"),
	}
	ports := freePorts(t, 8)
	for i, part := range []string{"s3", "master", "volume", "filer"} {
		args = append(args, "-"+part+".port", ports[2*i], "-"+part+".port.grpc", ports[2*i+1])
	}
	u.Daemon(u.With("SSL_CERT_FILE="+u.CA).Command(rig.Tool(t, "weed"), args...))
	address = "http://127.0.0.1:" + ports[0]
	awaitServer(t, address+"/status", http.StatusOK)
	return address
}
