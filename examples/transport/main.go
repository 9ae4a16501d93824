// Command transport calls the API with package helper, as the default profile.
package main

import (
	"context"
	"io"
	"log"
	"net/http"
	"os"

	"github.com/c1cred/c1cred/helper"
)

func main() {
	if err := listApps(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func listApps(ctx context.Context, tenant string) error {
	tokens := helper.New(helper.Config{})
	defer tokens.Close()
	client := &http.Client{Transport: tokens.Transport(helper.Request{})}

	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "https://"+tenant+"/api/v1/apps", nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	_, err = io.Copy(os.Stdout, resp.Body)
	return err
}
