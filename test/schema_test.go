package test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

// conforms also requires that the schema names each top-level field.
func conforms(t *testing.T, definition, document string) {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(document))
	rig.Must(t, err)
	schema, err := jsonschema.NewCompiler().Compile("../docs/protocol.schema.json#/$defs/" + definition)
	rig.Must(t, err)
	if err := schema.Validate(value); err != nil {
		t.Errorf("%s\n%v", document, err)
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal([]byte(document), &fields) // a list has none
	for name := range fields {
		if schema.Properties[name] == nil {
			t.Errorf("%s lacks %s", definition, name)
		}
	}
}

func encode[T any](t *testing.T, value T) string {
	t.Helper()
	data, err := json.Marshal(value)
	rig.Must(t, err)
	return string(data)
}

func TestMessagesConformToTheSchema(t *testing.T) {
	h := home(t)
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
	conforms(t, "storeRequest", store)
	conforms(t, "getRequest", get)
	conforms(t, "eraseRequest", erase)

	h.Profile("work", `urls = ["https://git.example"]`)
	h.WriteProfile("broken", "nonsense")
	reply := h.Pipe(get, "get").Silent()
	conforms(t, "getReply", reply)
	if again := encode(t, decode[protocol.GetReply](t, reply)); again != reply {
		t.Errorf("the binary wrote\n%s\nand the Go type writes\n%s", reply, again)
	}
	conforms(t, "success", h.Pipe(store, "store").Silent())
	conforms(t, "success", h.Pipe(erase, "erase").Silent())
	conforms(t, "failure", h.Run("get").Prints(3).Stdout)
	conforms(t, "show", h.Run("show", "work", "--json").Silent())
	conforms(t, "whoami", h.Run("whoami", "work", "--json").Silent())
	conforms(t, "list", h.Run("list", "--json").Silent())
	h.Tenant.SetTerms(h.Client.ID, tenant.Terms{Expires: time.Now().Add(90 * day)})
	conforms(t, "whoami", h.Run("whoami", "work", "--json").Silent())
	conforms(t, "list", h.Run("list", "--json").Silent())
	conforms(t, "doctor", h.Run("doctor", "work", "--json").Silent())
	conforms(t, "doctor", h.Run("doctor", "broken", "--json").Prints(2).Stdout)
}
