package keychain_test

import (
	"context"
	"fmt"
	"os"

	"github.com/c1cred/c1cred/keychain"
)

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "keychain")
	defer os.RemoveAll(dir)

	// For the system's own store, take the Backend from keychain.Detect.
	store := keychain.Store{Backend: keychain.File, Dir: dir, Passphrase: func(bool) (string, error) { return "correct horse", nil }}
	fmt.Println(store.Set(ctx, "deploy", []byte("the secret")))
	secret, err := store.Get(ctx, "deploy")
	fmt.Println(string(secret), err)
	// Output:
	// <nil>
	// the secret <nil>
}
