// Package test drives the built binary, as users and programs do.
package test

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	_ "github.com/c1cred/c1cred/internal/cli" // so that go test's cache notices a change to the product
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestMain(m *testing.M) { rig.Main(m) }

// home marks the test as parallel, and gives it a new user.
func home(t *testing.T) *rig.Home {
	t.Helper()
	t.Parallel()
	return rig.New(t)
}

func decode[T any](t *testing.T, document string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(document), &value); err != nil {
		t.Fatalf("%v: %s", err, document)
	}
	return value
}

// failsWith requires a failure's cause on the stream where the command's protocol has it.
func failsWith(r rig.Result, command string, code int, cause string) {
	switch program, _, _ := strings.Cut(command, " "); program {
	case "get", "store", "erase":
		r.Prints(code, cause).Warns(code, cause)
	case "docker":
		r.Prints(code, cause)
	case "git":
		r.Prints(code, "quit=1").Warns(code, cause)
	default:
		r.Says(code, cause)
	}
}

// answer makes a server give the same reply to every request. headers alternate name and value.
func answer(status int, body string, headers ...string) tenant.Interceptor {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	}
}

// first limits an interceptor to the first n requests.
func first(n int, intercept tenant.Interceptor) tenant.Interceptor {
	var mutex sync.Mutex
	return func(w http.ResponseWriter, r *http.Request) bool {
		mutex.Lock()
		n--
		mine := n >= 0
		mutex.Unlock()
		return mine && intercept(w, r)
	}
}

// hold keeps the server's next request waiting. It returns once start has caused
// that request, with the function that lets it go on.
func hold(t *testing.T, server *tenant.Server, start func()) (release func()) {
	t.Helper()
	arrived := make(chan struct{})
	released := make(chan struct{})
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	server.Intercept(first(1, func(http.ResponseWriter, *http.Request) bool {
		close(arrived)
		<-released
		return false
	}))
	start()
	rig.Await(t, "the request", func() bool {
		select {
		case <-arrived:
			return true
		default:
			return false
		}
	})
	return release
}
