//go:build unix

package interop

import (
	"crypto"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base32"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

type access struct {
	Type    string   `json:"type"`
	Name    string   `json:"name"`
	Actions []string `json:"actions"`
}

// tokenService trades a tenant's token, as a Basic password, for the registry's own.
func tokenService(t *testing.T, c1 *tenant.Server) string {
	t.Helper()
	key := tenant.TLSConfig().Certificates[0].PrivateKey.(crypto.Signer)
	der, err := x509.MarshalPKIXPublicKey(key.Public())
	rig.Must(t, err)
	sum := sha256.Sum256(der) // the registry knows a key by this fingerprint
	kid := strings.Join(regexp.MustCompile("....").FindAllString(base32.StdEncoding.EncodeToString(sum[:30]), -1), ":")
	server := tenant.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if name, password, _ := r.BasicAuth(); name != "oauth2" || !c1.Accepts(password) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		fmt.Fprintf(w, `{"token":%q}`, tenant.Sign(key, kid, struct {
			Iss    string   `json:"iss"`
			Aud    string   `json:"aud"`
			Exp    int64    `json:"exp"`
			Access []access `json:"access"`
		}{"tokens", "registry", time.Now().Add(time.Minute).Unix(), []access{{"repository", "app", []string{"pull", "push"}}}}))
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func startRegistry(t *testing.T, u user) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	rig.Must(t, err)
	address := listener.Addr().String()
	rig.Must(t, listener.Close())
	u.Daemon(u.Command("docker-registry", "serve", u.Write("registry.yml", fmt.Sprintf(`version: 0.1
storage: {inmemory: {}}
http: {addr: %q, tls: {certificate: %q, key: %q}}
auth: {token: {realm: %q, service: registry, issuer: tokens, rootcertbundle: %[2]q}}
`, address, u.CA, u.Write("key.pem", tenant.CAKey()), tokenService(t, u.Tenant)))))
	rig.Await(t, "the registry", func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

// writeImage makes an image with one empty layer, in skopeo's dir: format.
func writeImage(u user) (configDigest string) {
	blob := func(kind, content string) (digest, descriptor string) {
		digest = fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
		u.Write("image/"+digest, content)
		return digest, fmt.Sprintf(`{"mediaType":"application/vnd.docker.%s","size":%d,"digest":"sha256:%s"}`, kind, len(content), digest)
	}
	layerDigest, layer := blob("image.rootfs.diff.tar", strings.Repeat("\x00", 1024))
	configDigest, config := blob("container.image.v1+json",
		`{"architecture":"amd64","os":"linux","rootfs":{"type":"layers","diff_ids":["sha256:`+layerDigest+`"]}}`)
	u.Write("image/manifest.json",
		`{"schemaVersion":2,"mediaType":"application/vnd.docker.distribution.manifest.v2+json","config":`+config+`,"layers":[`+layer+`]}`)
	u.Write("image/version", "Directory Transport Version: 1.1\n")
	return configDigest
}

func TestRegistryClients(t *testing.T) {
	t.Parallel()
	u := newUser(t, "docker-registry", "skopeo", "docker")
	registry := startRegistry(t, u)
	digest := writeImage(u)
	image := registry + "/app:1"
	// As root, skopeo would keep a cache below /var.
	u.Set("SSL_CERT_FILE="+u.CA, "_CONTAINERS_ROOTLESS_UID=1000", "CONTAINERS_REGISTRIES_CONF="+u.Write("registries.conf", ""))
	skopeo := func(from, to string) rig.Result {
		return u.Exec("", "skopeo", "--insecure-policy", "--tmpdir", u.Path("tmp"), "copy", from, to)
	}
	u.Profile("work")
	skopeo("dir:image", "docker://"+image).Warns(1, "unable to retrieve auth token")

	u.setup("docker", "work", registry)
	skopeo("dir:image", "docker://"+image).OK()
	skopeo("docker://"+image, "dir:pulled").OK()
	if u.Read(filepath.Join("pulled", digest)) == "" {
		t.Error("the pulled image lacks its configuration")
	}
	u.example("docker", "work", image).Prints(0, digest)
	u.Mints(1)

	u.Exec("", "docker", "logout", registry).OK()
	u.Exec("", "docker", "manifest", "inspect", image).Prints(0, digest)
	u.Mints(2)

	// Not found means that the caller goes on without credentials.
	u.Profile("work")
	skopeo("docker://"+image, "dir:pulled").Says(1, "unable to retrieve auth token")
	u.Mints(2)
}

func TestPodman(t *testing.T) {
	t.Parallel()
	u := newUser(t, "docker-registry", "podman")
	registry := startRegistry(t, u)
	u.Set("SSL_CERT_FILE="+u.CA, "CONTAINERS_REGISTRIES_CONF="+u.Write("registries.conf", ""),
		"CONTAINERS_CONF="+u.Write("containers.conf", "[engine]\nlock_type = 'file'\n[network]\nnetwork_config_dir = '"+u.Path("networks")+"'\n"))
	// As root it would keep caches below /var, and as another user it would leave a process running.
	u.Set("_CONTAINERS_ROOTLESS_UID=1000", "_CONTAINERS_ROOTLESS_GID=1000", "_CONTAINERS_USERNS_CONFIGURED=done")
	// All of its state stays in the home, and it needs no privileges and no service.
	podman := func(stdin string, args ...string) rig.Result {
		return u.Exec(stdin, "podman", append([]string{"--root", u.Path("storage"), "--runroot", u.Path("run/storage"),
			"--tmpdir", u.Path("run/libpod"),
			"--storage-driver", "vfs", "--events-backend", "none", "--cgroup-manager", "cgroupfs"}, args...)...)
	}
	u.Profile("work")
	podman("", "login", "--get-login", registry).Says(125, "not logged into")

	// A login from before outranks us, until the hint has been followed.
	podman(u.Token("work"), "login", "--username", "oauth2", "--password-stdin", registry).OK()
	u.Tenant.RevokeTokens()
	u.Run("clear", "work").OK()
	_, hint, _ := strings.Cut(u.Exec("", u.binary, "setup", "docker", "work", registry).Says(2, "overrides c1cred").Stderr, "hint: podman ")
	tags := []string{"search", "--list-tags", registry + "/app"}
	podman("", tags...).Says(125, "unable to retrieve auth token")
	podman("", strings.Fields(hint)...).OK()
	u.setup("docker", "work", registry)

	podman("", "manifest", "create", "list").OK()
	podman("", "manifest", "push", "list", "docker://"+registry+"/app:pushed").OK()
	podman("", tags...).Prints(0, "pushed")
	u.Mints(2)
}

// podman's remote client asks the helpers about all of their registries, whichever one it needs.
func TestALockedProfileDoesNotStopOtherRegistries(t *testing.T) {
	t.Parallel()
	u := newUser(t, "docker-registry", "skopeo", "docker", "podman")
	registry := startRegistry(t, u)
	u.Set("SSL_CERT_FILE="+u.CA, "_CONTAINERS_ROOTLESS_UID=1000", "CONTAINERS_REGISTRIES_CONF="+u.Write("registries.conf", ""))
	u.With("C1CRED_PASSPHRASE=p").Add("work", "--keychain", "file").OK()
	u.setup("docker", "work", registry)
	u.Run("clear", "--all").OK()

	pulls := make(chan string, 1)
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Libpod-Api-Version", "4.3.1")
		if strings.HasSuffix(r.URL.Path, "/images/pull") {
			pulls <- r.URL.Query().Get("reference")
			fmt.Fprint(w, `{"images":["pulled"]}`)
		}
	}))
	defer service.Close()
	const cause = "the file keychain is locked"
	u.Exec("", "podman", "--url", "tcp://"+service.Listener.Addr().String(), "pull", "other.example/app").Prints(0, "pulled").Warns(0, cause)
	if len(pulls) == 0 {
		t.Error("podman did not ask for the image")
	}

	image := registry + "/app:1"
	u.Exec("", "skopeo", "inspect", "docker://"+image).Says(1, cause, "unable to retrieve auth token")
	u.Exec("", "docker", "manifest", "inspect", image).Says(1, cause)
}
