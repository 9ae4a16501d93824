package setup

import (
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

func TestGitGetsFiveMinutes(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `urls = ["https://git.example"]`)
	// A ten-minute token from six minutes ago.
	past := helper.New(helper.Config{Env: h.Env, Now: func() time.Time { return time.Now().Add(-6 * time.Minute) }})
	h.Tenant.SetSkew(-6 * time.Minute)
	old, err := past.Get(t.Context(), helper.Request{Profile: "work"})
	rig.Must(t, err)
	h.Tenant.SetSkew(0)
	h.Run("token", "work").Prints(0, old.AccessToken)
	if reply := h.Pipe("protocol=https\nhost=git.example\n", "git", "get").Silent(); strings.Contains(reply, old.AccessToken) {
		t.Error("git got the token that has four minutes left")
	}
}

func TestBazel(t *testing.T) {
	s := newSettler(t)
	const (
		mine = `{"uri":"https://cache.example/team/cas/0"}`
		rest = `{"uri":"https://cache.example/public"}`
	)
	s.Pipe(rest, "get").Prints(3)
	s.setup("bazel", "work", "https://cache.example/team").OK()

	early := rig.Decode[protocol.GetReply](t, s.Pipe(mine, "get").Silent())
	exact := rig.Decode[protocol.GetReply](t, s.Pipe(`{"profile":"work"}`, "get").Silent())
	margin := exact.Expires.Sub(early.Expires)
	if margin < 29*time.Second || margin > 31*time.Second || early.AccessToken != exact.AccessToken || early.APIRoot == "" {
		t.Errorf("a margin of %s in %+v", margin, early)
	}
	if short := s.Pipe(mine, "bazel", "get").Silent(); !strings.HasPrefix(short,
		`{"headers":{"Authorization":["Bearer `+exact.AccessToken+`"]},"expires":"`) {
		t.Error(short)
	}

	// Bazel asks about all of the host, and an error would fail the build.
	long := s.Pipe(rest, "get").Silent()
	short := s.Pipe(rest, "bazel", "get").Silent()
	if !strings.HasPrefix(long, `{"version":1,"error":{"code":"not_found"`) || short != "{}" {
		t.Errorf("%s and %s", long, short)
	}
	s.Pipe(`{"uri":"https://cache.example/public","profile":"work"}`, "get").Prints(3)
	s.Pipe(`{"uri":"https://elsewhere.example"}`, "get").Prints(3)
	s.Mints(1)

	s.Run("clear", "work").OK()
	s.Tenant.Intercept(tenant.Answer(200, `{"expires_in":600,"access_token":"`+strings.Repeat("t", 3900)+`"}`))
	if size := len(s.Pipe(mine, "bazel", "get").Silent()); size >= 4096 {
		t.Errorf("a reply of %d bytes", size)
	}
	if runtime.GOOS == "windows" {
		s.Run("clear", "work").OK()
		s.Tenant.Intercept(tenant.Answer(200, `{"expires_in":600,"access_token":"`+strings.Repeat("t", 4100)+`"}`))
		s.Pipe(mine, "bazel", "get").Says(2, "hangs on more than")
	}
}

func TestBazelHearsWhyBeforeItsTimeIsUp(t *testing.T) {
	t.Parallel()
	for name, more := range map[string]string{"by default": "", "with more time": "build --credential_helper_timeout=1m\n"} {
		t.Run(name, func(t *testing.T) {
			s := newSettler(t)
			s.Write(bazelFile, more)
			s.setup("bazel", "work", "cache.example").OK()
			s.Profile("work", `urls = ["https://cache.example"]`, `timeout = "12s"`)
			s.Tenant.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
				_ = r.ParseForm() // or the server would not notice that the client has gone
				<-r.Context().Done()
				return true
			})
			r := s.Pipe(`{"uri":"grpcs://cache.example"}`, "get").Prints(6)
			if strings.Contains(r.Stderr, "--credential_helper_timeout") != (more == "") {
				t.Error(r)
			}
		})
	}
}
