package interop

import (
	"context"
	"crypto"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"sync/atomic"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/example/server/exampleop"
	"github.com/zitadel/oidc/v3/example/server/storage"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// zitadel is the storage of zitadel/oidc's example provider, with a service account whose key is long enough for c1cred.
type zitadel struct {
	*storage.Storage
	key         crypto.Signer
	revocations atomic.Int32
}

func (z *zitadel) GetKeyByIDAndClientID(_ context.Context, keyID, account string) (*jose.JSONWebKey, error) {
	if keyID != "k1" || account != "robot" {
		return nil, errors.New("no such key")
	}
	return &jose.JSONWebKey{KeyID: keyID, Use: "sig", Key: z.key.Public()}, nil
}

func (z *zitadel) RevokeToken(ctx context.Context, token, user, client string) *oidc.Error {
	z.revocations.Add(1)
	return z.Storage.RevokeToken(ctx, token, user, client)
}

func TestEachGrantAtZitadelsProvider(t *testing.T) {
	t.Parallel()
	c := company{user: newUser(t)}
	c.Keyring()
	mux := http.NewServeMux()
	server := tenant.Serve(mux)
	defer server.Close()
	c.issuer.URL = server.URL
	users := storage.NewUserStore(server.URL)
	ada := users.GetUserByID("id1")
	ada.Username = "ada"
	ada.Password = password
	z := &zitadel{key: signingKey(), Storage: storage.NewStorageWithClients(users, map[string]*storage.Client{
		personsClient: storage.NativeClient(personsClient, "http://127.0.0.1/callback"), "web": storage.WebClient("web", "web-secret"),
	})}
	mux.Handle("/", exampleop.SetupServer(server.URL, z, slog.New(slog.DiscardHandler), false))
	add := func(secret, name string, flags ...string) rig.Result {
		return c.Pipe(secret, append([]string{
			"add", name, "--client-id", name, "--issuer", server.URL, "--ca-file", c.CA, "--url", server.URL,
		}, flags...)...)
	}

	add("wrong", "sid1").Says(5, "secret is wrong")
	add("verysecret", "sid1").OK()
	c.Run("token", "sid1", "--claims").Says(0, "opaque")

	add(tenant.PEM(z.key), "robot", "--grant", "jwt-bearer", "--key-id", "k2").Says(5, "key_id")
	add(tenant.PEM(z.key), "robot", "--grant", "jwt-bearer", "--key-id", "k1").OK()
	c.Run("token", "robot", "--refresh").Silent()

	c.Set("BROWSER=" + c.Write("browser", "#!/bin/sh\necho \"$1\" > ~/opened\n"))
	c.login(c.scripted, "--url", server.URL).Says(0, "Signed in as Test User")
	c.Run("token", "me", "--refresh", "--use", "id_token", "--claims").Prints(0, `"sub": "id1"`)
	add("web-secret", "web", "--auth", "basic",
		"--subject-profile", "me", "--scope", "openid", "--param", "requested_token_type=urn:ietf:params:oauth:token-type:access_token").OK()
	c.Run("api", "-p", "web", server.URL+"/userinfo").Prints(0, `"sub":"id1"`)

	token := c.Run("token", "me").Silent()
	c.Run("logout", "me").Says(0, "Signed out")
	if z.revocations.Load() != 1 {
		t.Errorf("%d revocations", z.revocations.Load())
	}
	c.Exec("",
		"curl", "-s", "--cacert", c.CA, "-H", "Authorization: Bearer "+token, "-o", os.DevNull, "-w", "%{http_code}", server.URL+"/userinfo").
		Prints(0, "40")
	c.Run("token", "web").Says(5, "signed out", "c1cred login --profile me")
}
