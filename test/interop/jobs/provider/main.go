// Command provider calls the API as the vendor's Terraform provider does: with one
// fixed token, Go's default roots, and the host in the client ID. It prints a
// reply for each line of stdin, which is a path or the URL of another server.
package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"strings"

	"golang.org/x/oauth2"
)

func main() {
	_, rest, _ := strings.Cut(os.Getenv("CONDUCTORONE_CLIENT_ID"), "@")
	host, _, _ := strings.Cut(rest, "/")
	api := oauth2.NewClient(context.Background(), oauth2.StaticTokenSource(&oauth2.Token{AccessToken: os.Getenv("CONDUCTORONE_ACCESS_TOKEN")}))
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		client := api
		address := "https://" + host + "/api/v1" + lines.Text()
		if strings.HasPrefix(lines.Text(), "https://") {
			client = http.DefaultClient
			address = lines.Text()
		}
		if err := post(client, address); err != nil {
			log.Fatal(err)
		}
	}
}

func post(client *http.Client, address string) error {
	req, err := http.NewRequestWithContext(context.Background(), http.MethodPost, address, strings.NewReader("payload"))
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	fmt.Println(strings.TrimSpace(string(body)))
	return err
}
