package mint

import (
	"io"
	"net"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestASignersMistakesGetHintsThatFit(t *testing.T) {
	h := rig.NewParallel(t)
	rig.Need(t, "openssl")
	provider := h.Provider()
	key := tenant.NewKey("RS256")
	provider.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: provider.TokenURL()})
	path := h.Write("k.pem", tenant.PEM(key))
	h.Exec("", "openssl", "pkey", "-in", path, "-pubout", "-out", "k.pub").OK()
	add := func(command string, flags ...string) rig.Result {
		return h.Run(append([]string{"add", "app", "--force", "--issuer", provider.URL, "--client-id", "app", "--ca-file", h.CA,
			"--public-key", "k.pub", "--sign-command", command}, flags...)...)
	}
	add("openssl dgst -sha256 -sign k.pem").Says(4, "give the whole path of k.pem")
	add("openssl dgst -sha256 -sign " + path).OK()
	add("openssl dgst -sha512 -sign "+path).Says(2, "signs with RS512", "--assertion-alg RS512")
	add("openssl dgst -sha512 -sign "+path, "--assertion-alg", "RS512").OK()
}

func TestAnAgentThatAsksBeforeItListsGetsAPersonsTime(t *testing.T) {
	h := rig.NewParallel(t)
	rig.StartAgent(h)
	h.Exec(h.Pipe(h.Client.Secret, "convert-key", "--to", "openssh").OK()+"\n", "ssh-add", "-").OK()
	h.Write("key.pub", h.Pipe(h.Client.Secret, "convert-key", "--to", "public").OK())
	agent := h.Exec("", "printenv", "SSH_AUTH_SOCK").OK()
	locked, err := new(net.ListenConfig).Listen(t.Context(), "unix", h.Path("locked"))
	rig.Must(t, err)
	defer locked.Close()
	go func() {
		for unlocking := 6 * time.Second; ; unlocking = 0 { // longer than an agent gets where nobody is
			client, err := locked.Accept()
			if err != nil {
				return
			}
			time.Sleep(unlocking)
			if server, err := new(net.Dialer).DialContext(t.Context(), "unix", agent); err == nil {
				go func() { _, _ = io.Copy(client, server) }()
				_, _ = io.Copy(server, client)
				_ = server.Close()
			}
		}
	}()
	h.With("C1CRED_NO_PROMPT", "DISPLAY=:none").Run("add", "work", "--client-id", h.Client.ID, "--ca-file", h.CA,
		"--ssh-agent", "--ssh-agent-socket", h.Path("locked"), "--public-key", "key.pub").Says(0, "let it list its keys", "Saved")
}
