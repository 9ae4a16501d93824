// Command native asks ConductorOne whose the default profile's token is. The
// long-lived secret never enters this process.
package main

import (
	"context"
	"io"
	"log"
	"net/http"
	"os"

	"github.com/c1cred/c1cred/protocol"
)

func main() {
	if err := whoami(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func whoami(ctx context.Context) error {
	token, err := protocol.Client{Stderr: os.Stderr}.Get(ctx, protocol.GetRequest{MinTTL: 60})
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, token.APIRoot+"/auth/introspect", nil)
	if err != nil {
		return err
	}
	req.Header = token.Headers
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	_, err = io.Copy(os.Stdout, resp.Body)
	return err
}
