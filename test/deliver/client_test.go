package deliver

import (
	"errors"
	"net/http"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/protocol"
)

func TestGoClient(t *testing.T) {
	h := rig.NewParallel(t)
	ctx := t.Context()
	client := protocol.Client{Path: rig.Binary, Env: h.With("C1CRED_PASSPHRASE=p").Env}
	_, err := client.Get(ctx, protocol.GetRequest{Profile: "work"})
	if failure, ok := errors.AsType[*protocol.Error](err); !ok || failure.Code != protocol.CodeNotFound {
		t.Errorf("before store: %v", err)
	}
	rig.Must(t, client.Store(ctx, protocol.StoreRequest{
		Profile:      "work",
		ClientID:     h.Client.ID,
		ClientSecret: h.Client.Secret,
		Keychain:     "file",
		CAFile:       h.CA,
	}))
	reply, err := client.Get(ctx, protocol.GetRequest{Profile: "work"})
	rig.Must(t, err)
	if rig.Fetch(t, http.MethodGet, reply.APIRoot+"/auth/introspect", reply.Headers) != http.StatusOK {
		t.Errorf("the API refuses %+v", reply)
	}
	rig.Must(t, client.Erase(ctx, protocol.EraseRequest{Profile: "work", AccessToken: reply.AccessToken}))
	if left := h.Files(".token"); len(left) > 0 {
		t.Errorf("after erase: %v", left)
	}
	if _, err := (protocol.Client{Path: h.Path("absent")}).Get(ctx, protocol.GetRequest{}); err == nil {
		t.Error("a missing binary is no error")
	}
}
