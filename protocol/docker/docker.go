// Package docker decodes and encodes the credential helper protocol of docker,
// podman, skopeo and crane.
package docker

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
)

// NotFound tells the caller to go on without credentials, if it is all of stdout
// and the exit status is not zero. Any other text there is an error.
const NotFound = "credentials not found in native keychain"

// Credentials is the JSON of the reply to get and of the request to store.
type Credentials struct {
	ServerURL string
	// Username must not be empty or "<token>", which make Secret a refresh token.
	Username string
	Secret   string
}

// Encode writes the reply to get as one line.
func (c Credentials) Encode(w io.Writer) error {
	return json.NewEncoder(w).Encode(c)
}

// Hub is the name under which docker asks for Docker Hub.
const Hub = "https://index.docker.io/v1/"

// URLs returns the addresses that a server string may stand for, the likeliest
// first. One without a scheme may be plain HTTP, and Docker Hub has several hosts.
func URLs(server string) []string {
	schemes := []string{"https", "http"}
	rest := strings.TrimSpace(server)
	if scheme, after, ok := strings.Cut(rest, "://"); ok {
		schemes = []string{strings.ToLower(scheme)}
		rest = after
	}
	host, path, _ := strings.Cut(rest, "/")
	if host == "" {
		return nil
	}
	hosts := []string{host}
	if hub := []string{"index.docker.io", "docker.io", "registry-1.docker.io"}; slices.Contains(hub, strings.ToLower(host)) {
		hosts = hub
	}
	var urls []string
	for _, scheme := range schemes {
		for _, host := range hosts {
			urls = append(urls, scheme+"://"+host+"/"+path)
		}
	}
	return urls
}
