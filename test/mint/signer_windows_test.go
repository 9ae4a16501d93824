package mint

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/binary"
	"os"
	"testing"

	"golang.org/x/sys/windows"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// serveAgent answers one request on a new pipe, as Windows' OpenSSH agent would for that key.
func serveAgent(t *testing.T, pipe windows.Handle, key ed25519.PrivateKey) {
	wrap := func(parts ...[]byte) (all []byte) {
		for _, part := range parts {
			all = append(binary.BigEndian.AppendUint32(all, uint32(len(part))), part...)
		}
		return all
	}
	_ = windows.ConnectNamedPipe(pipe, nil) // it fails if the client came first
	conn := os.NewFile(uintptr(pipe), "pipe")
	buffer := make([]byte, 4096)
	defer conn.Close()
	n, _ := conn.Read(buffer)
	request := buffer[:n]
	blob := wrap([]byte("ssh-ed25519"), key[ed25519.SeedSize:])
	answer := append([]byte{12, 0, 0, 0, 1}, wrap(blob, nil)...)
	if !bytes.Equal(request, wrap([]byte{11})) {
		message, ok := bytes.CutPrefix(request[min(4, n):], append([]byte{13}, wrap(blob)...))
		if !ok {
			t.Errorf("asked %q", request)
			return
		}
		answer = append([]byte{14}, wrap(wrap([]byte("ssh-ed25519"), ed25519.Sign(key, message[4:len(message)-4])))...)
	}
	_, _ = conn.Write(wrap(answer))
	_, _ = conn.Read(buffer) // until the client has closed
}

func TestTheAgentSignsOnAPipe(t *testing.T) {
	h := rig.NewParallel(t)
	key := tenant.NewKey("EdDSA").(ed25519.PrivateKey)
	name := `\\.\pipe\c1cred-test-` + rand.Text()
	h.Tenant.Register(tenant.Client{ID: "app", Key: key.Public(), Audience: h.Tenant.TokenURL()})
	var pipes [2]windows.Handle // for the list and the signature
	for i := range pipes {
		var err error
		pipes[i], err = windows.CreateNamedPipe(windows.StringToUTF16Ptr(name), windows.PIPE_ACCESS_DUPLEX, 0, 2, 4096, 4096, 0, nil)
		rig.Must(t, err)
		go serveAgent(t, pipes[i], key)
	}
	public := h.Write("key.pem", h.Pipe(tenant.PEM(key), "convert-key", "--to", "public").OK())
	h.Run("add", "app", "--client-id",
		"app", "--token-url", h.Tenant.TokenURL(), "--ca-file", h.CA, "--ssh-agent", "--ssh-agent-socket", name, "--public-key", public).OK()
	h.Run("set", "app", "--ssh-agent-socket", public).OK()
	h.Run("token", "--refresh").Says(4, "not a named pipe")
}
