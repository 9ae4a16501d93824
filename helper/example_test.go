package helper_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/c1cred/c1cred/helper"
)

func Example() {
	ctx := context.Background()
	home, _ := os.MkdirTemp("", "c1cred")
	defer os.RemoveAll(home)

	// A real program passes the zero Config, and gets the user's profiles and variables.
	h := helper.New(helper.Config{Env: []string{
		"C1CRED_HOME=" + home, "CONDUCTORONE_CLIENT_ID=app@acme.conductor.one/spc", "CONDUCTORONE_ACCESS_TOKEN=ready",
	}})
	defer h.Close()
	credential, err := h.Get(ctx, helper.Request{})
	fmt.Println(credential.TokenType, credential.AccessToken, credential.APIRoot, err)

	_, err = h.Get(ctx, helper.Request{URL: "https://elsewhere.example"})
	fmt.Println(errors.Is(err, helper.ErrNoMatch))
	// Output:
	// Bearer ready https://acme.conductor.one/api/v1 <nil>
	// true
}

// readyEnv stands in for the user's profiles: a ready token for the tenant at address.
func readyEnv(address string) []string {
	return []string{"CONDUCTORONE_ACCESS_TOKEN=ready", "CONDUCTORONE_SERVER_URL=" + address}
}

func ExampleHelper_Transport() {
	tenant := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println(r.URL.Path, r.Header.Get("Authorization"))
	}))
	defer tenant.Close()
	h := helper.New(helper.Config{Env: readyEnv(tenant.URL)})
	defer h.Close()

	client := &http.Client{Transport: h.Transport(helper.Request{})}
	for _, address := range []string{tenant.URL + "/api/v1/apps", "https://elsewhere.example"} {
		req, _ := http.NewRequestWithContext(context.Background(), http.MethodGet, address, nil)
		if resp, err := client.Do(req); err == nil {
			_ = resp.Body.Close()
		} else if errors.Is(err, helper.ErrNoMatch) {
			fmt.Println("not sent to", address)
		}
	}
	// Output:
	// /api/v1/apps Bearer ready
	// not sent to https://elsewhere.example
}

func ExampleHelper_TokenSource() {
	h := helper.New(helper.Config{Env: readyEnv("acme.conductor.one")})
	defer h.Close()

	// Give this to oauth2.NewClient, or to any SDK that takes an oauth2.TokenSource.
	source := h.TokenSource(context.Background(), helper.Request{})
	token, err := source.Token()
	fmt.Println(token.Type(), token.AccessToken, token.Valid(), err)
	// Output: Bearer ready true <nil>
}
