package manual

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/schema"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

func encode[T any](t *testing.T, value T) string {
	t.Helper()
	data, err := json.Marshal(value)
	rig.Must(t, err)
	return string(data)
}

func TestMessagesConformToTheSchema(t *testing.T) {
	h := rig.NewParallel(t)
	h.Set("C1CRED_PASSPHRASE=p")
	store := encode(t, protocol.StoreRequest{
		Version:      1,
		Profile:      "stored",
		ClientID:     h.Client.ID,
		ClientSecret: h.Client.Secret,
		Keychain:     "file",
		CAFile:       h.CA,
		Force:        true,
		NoVerify:     true,
	})
	get := encode(t, protocol.GetRequest{
		Version:   1,
		Profile:   "work",
		URI:       h.Tenant.URL,
		Method:    "GET",
		DPoPNonce: "n",
		MinTTL:    1,
		Refresh:   true,
	})
	erase := encode(t, protocol.EraseRequest{Version: 1, Profile: "work", URI: h.Tenant.URL, AccessToken: "t"})
	schema.Check(t, "storeRequest", store)
	schema.Check(t, "getRequest", get)
	schema.Check(t, "eraseRequest", erase)

	h.Profile("work", `urls = ["https://git.example"]`)
	h.WriteProfile("broken", "nonsense")
	reply := h.Pipe(get, "get").Silent()
	schema.Check(t, "getReply", reply)
	if again := encode(t, rig.Decode[protocol.GetReply](t, reply)); again != reply {
		t.Errorf("the binary wrote\n%s\nand the Go type writes\n%s", reply, again)
	}
	schema.Check(t, "success", h.Pipe(store, "store").Silent())
	schema.Check(t, "success", h.Pipe(erase, "erase").Silent())
	schema.Check(t, "failure", h.Run("get").Prints(3).Stdout)
	schema.Check(t, "show", h.Run("show", "work", "--json").Silent())
	schema.Check(t, "whoami", h.Run("whoami", "work", "--json").Silent())
	schema.Check(t, "list", h.Run("list", "--json").Silent())
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Expires: time.Now().AddDate(0, 0, 90)})
	schema.Check(t, "whoami", h.Run("whoami", "work", "--json").Silent())
	schema.Check(t, "list", h.Run("list", "--json").Silent())
	schema.Check(t, "doctor", h.Run("doctor", "work", "--json").Silent())
	schema.Check(t, "doctor", h.Run("doctor", "broken", "--json").Prints(2).Stdout)
}
