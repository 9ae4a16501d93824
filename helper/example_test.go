package helper_test

import (
	"context"
	"errors"
	"fmt"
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
	credential, err := h.Get(ctx, helper.Request{})
	fmt.Println(credential.TokenType, credential.AccessToken, credential.APIRoot, err)

	_, err = h.Get(ctx, helper.Request{URL: "https://elsewhere.example"})
	fmt.Println(errors.Is(err, helper.ErrNoMatch))
	// Output:
	// Bearer ready https://acme.conductor.one/api/v1 <nil>
	// true
}
