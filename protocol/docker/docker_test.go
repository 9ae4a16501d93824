package docker_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/protocol/docker"
)

func Example() {
	fmt.Println(docker.URLs("localhost:5000/team/app"))
	_ = docker.Credentials{ServerURL: "localhost:5000", Username: "oauth2", Secret: "t0k3n"}.Encode(os.Stdout)
	// Output:
	// [https://localhost:5000/team/app http://localhost:5000/team/app]
	// {"ServerURL":"localhost:5000","Username":"oauth2","Secret":"t0k3n"}
}

func FuzzURLs(f *testing.F) {
	f.Add(docker.Hub)
	f.Add("HTTP://a.example:1/b")
	f.Fuzz(func(t *testing.T, server string) {
		for _, address := range docker.URLs(server) {
			if strings.HasPrefix(strings.ToLower(server), "http://") && !strings.HasPrefix(address, "http://") {
				t.Errorf("%s passes for %s", server, address)
			}
		}
	})
}
