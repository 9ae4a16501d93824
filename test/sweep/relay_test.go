//go:build linux && amd64

package sweep

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// requests makes a server's requests points of the injector. answer is the server's own handler.
func (in *injector) requests(answer http.HandlerFunc) tenant.Interceptor {
	return func(_ http.ResponseWriter, r *http.Request) bool {
		if strings.HasPrefix(r.UserAgent(), "curl") { // the person's browser
			return false
		}
		verdict := in.reach(point{medium: network, what: r.Method + " " + r.URL.Path, commits: r.Method != http.MethodGet})
		if verdict.answer {
			return false
		}
		if verdict.perform {
			answer(httptest.NewRecorder(), r)
			in.lose()
		}
		panic(http.ErrAbortHandler)
	}
}

// busCalls are the Secret Service's methods that are points, and whether each changes anything.
var busCalls = map[string]bool{"ReadAlias": false, "GetSecret": false, "CreateItem": true, "SetSecret": true, "Delete": true}

// relayBus passes each connection on to the real bus. A call that fails finds its connection closed.
func (in *injector) relayBus(listener net.Listener, socket string) {
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		go in.relay(client, socket)
	}
}

func (in *injector) relay(client net.Conn, socket string) {
	defer client.Close()
	bus, err := net.Dial("unix", socket) //nolint:noctx // it is our own, and answers at once
	if err != nil {
		return
	}
	defer bus.Close()
	back := &answers{to: client, lose: in.lose}
	go func() {
		_, _ = io.Copy(back, bus)
		_ = client.Close()
	}()
	// The client writes each call whole, and waits for its answer.
	message := make([]byte, 1<<16)
	for {
		n, err := client.Read(message)
		if err != nil {
			return
		}
		if p, counts := busPoint(message[:n]); counts {
			verdict := in.reach(p)
			if !verdict.perform {
				return
			}
			back.losing.Store(!verdict.answer)
		}
		if _, err := bus.Write(message[:n]); err != nil {
			return
		}
	}
}

func busPoint(message []byte) (p point, counts bool) {
	for method, commits := range busCalls {
		if bytes.Contains(message, []byte("\x00"+method+"\x00")) {
			return point{medium: keyring, what: method, commits: commits}, true
		}
	}
	return point{}, false
}

// answers passes on what the bus says, until an answer is to be lost.
type answers struct {
	to     io.Writer
	losing atomic.Bool
	lose   func()
}

func (a *answers) Write(data []byte) (int, error) {
	if a.losing.Load() {
		a.lose()
		return 0, io.ErrClosedPipe
	}
	return a.to.Write(data)
}
