//go:build unix

package sshagent

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// startAgent runs a real ssh-agent, and returns its socket.
func startAgent(h *rig.Home) string {
	h.T.Helper()
	rig.Need(h.T, "ssh-agent", "ssh-add", "ssh-keygen")
	socket := h.Path("agent")
	h.Set("SSH_AUTH_SOCK=" + socket)
	h.Daemon(h.Command("ssh-agent", "-D", "-a", socket))
	rig.Await(h.T, "the agent", func() bool { return h.Exec("", "ssh-add", "-l").Code == 1 })
	return socket
}

func verifies(public crypto.PublicKey, algorithm string, message, signature []byte) bool {
	short := sha256.Sum256(message)
	long := sha512.Sum512(message)
	switch algorithm {
	case "RS256":
		return rsa.VerifyPKCS1v15(public.(*rsa.PublicKey), crypto.SHA256, short[:], signature) == nil
	case "RS512":
		return rsa.VerifyPKCS1v15(public.(*rsa.PublicKey), crypto.SHA512, long[:], signature) == nil
	case "ES256":
		return ecdsa.VerifyASN1(public.(*ecdsa.PublicKey), short[:], signature)
	}
	return ed25519.Verify(public.(ed25519.PublicKey), message, signature)
}

func TestTheAgentSigns(t *testing.T) {
	h := rig.New(t)
	socket := startAgent(h)
	for algorithm, keyType := range map[string]string{"RS256": "RS256", "RS512": "RS256", "ES256": "ES256"} {
		private := tenant.NewKey(keyType)
		h.Exec(tenant.PEM(private), "ssh-add", "-").OK()
		key := Key{Socket: socket, Public: private.Public()}
		rig.Must(t, key.Find(t.Context()))
		signature, err := key.Sign(t.Context(), algorithm, []byte("message"))
		if err != nil || !verifies(key.Public, algorithm, []byte("message"), signature) {
			t.Errorf("%s: %v", algorithm, err)
		}
	}
}

func TestAKeyThatTheAgentLacks(t *testing.T) {
	h := rig.New(t)
	key := Key{Socket: startAgent(h), Public: tenant.NewKey("EdDSA").Public()}
	h.Exec(tenant.PEM(tenant.NewKey("ES256")), "ssh-add", "-").OK()
	if err := key.Find(t.Context()); !errors.Is(err, ErrNoKey) || !strings.Contains(err.Error(), "SHA256:") {
		t.Error(err)
	}
	if _, err := key.Sign(t.Context(), "EdDSA", nil); !errors.Is(err, ErrRefused) {
		t.Error(err)
	}
}

// listen serves one connection on a socket.
func listen(t *testing.T, serve func(net.Conn)) Key {
	t.Helper()
	socket := rig.New(t).Path("socket")
	listener, err := new(net.ListenConfig).Listen(t.Context(), "unix", socket)
	rig.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			serve(conn)
			_, _ = io.Copy(io.Discard, conn)
		}
	}()
	return Key{Socket: socket, Public: tenant.NewKey("EdDSA").Public()}
}

func TestASocketThatIsNoAgents(t *testing.T) {
	key := listen(t, func(conn net.Conn) { fmt.Fprint(conn, "HTTP/1.1 400 Bad Request\r\n\r\n") })
	if err := key.Find(t.Context()); !strings.Contains(fmt.Sprint(err), "does not speak the agent's protocol") {
		t.Error(err)
	}
}

func TestASilentAgentIsGivenUp(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	key := listen(t, func(conn net.Conn) {
		_, _ = conn.Read(make([]byte, 1))
		cancel()
	})
	if err := key.Find(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
