package mint

import (
	"io"
	"net/http"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestARequestThatIsNeverAnsweredIsSentAgain(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `timeout = "9s"`)
	h.Tenant.Intercept(tenant.First(1, func(_ http.ResponseWriter, r *http.Request) bool {
		_, _ = io.Copy(io.Discard, r.Body) // only then does the server notice that the client has gone
		<-r.Context().Done()
		return true
	}))
	h.Token("work")
	h.Mints(1)
}
