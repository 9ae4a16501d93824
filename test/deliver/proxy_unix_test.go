//go:build unix

package deliver

import (
	"context"
	"net"
	"net/http"
	"os"
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestProxyOnAPrivateSocket(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	path := h.Path("proxy.sock")
	dead, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	rig.Must(t, err)
	dead.SetUnlinkOnClose(false)
	rig.Must(t, dead.Close())

	p := rig.StartProxy(t, h, "work", "--listen", "./proxy.sock")
	p.Client.Transport = &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", p.Socket)
	}}
	p.Echo(http.StatusOK, nil)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket: %v, %v", info, err)
	}
	h.Run("proxy", "work", "--listen", "unix:"+path).Says(2, "in use")
	h.Run("proxy", "work", "--listen", h.Write("file", "mine")).Says(2, "in use")
	rig.Must(t, os.Mkdir(h.Path("shared"), 0o700))
	rig.Must(t, os.Chmod(h.Path("shared"), 0o777))
	h.Run("proxy", "work", "--listen", "shared/proxy.sock").Says(2, "not be private")

	p.Echo(http.StatusOK, nil)
	rig.Must(t, p.Cmd.Process.Signal(syscall.SIGTERM))
	rig.Await(t, "the socket to go", func() bool { _, err := os.Stat(path); return err != nil })
}
