// Command cone stands in for ConductorOne's cone at b0a56af3. It prints the server and the
// client that cone would use, from its settings in cone's own order, and calls nothing.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	yaml "go.yaml.in/yaml/v3"
)

type settings struct {
	ClientID string `yaml:"client-id"`
	Secret   string `yaml:"client-secret"`
	Endpoint string `yaml:"api-endpoint"`
}

func main() {
	name := flag.String("p", cmp.Or(os.Getenv("CONE_PROFILE"), "default"), "the profile")
	flag.String("o", "", "the format")
	flag.Parse()
	var file struct{ Profiles map[string]settings }
	home, _ := os.UserHomeDir()
	data, _ := os.ReadFile(filepath.Join(cmp.Or(os.Getenv("CONE_CONFIG_PATH"), filepath.Join(home, ".conductorone")), "config.yaml"))
	if err := yaml.Unmarshal(data, &file); err != nil {
		log.Fatal(err)
	}
	s, stored := file.Profiles[*name]
	if !stored { // only then do these variables count
		s = settings{os.Getenv("CONE_CLIENT_ID"), os.Getenv("CONE_CLIENT_SECRET"), ""}
	}
	as := s.ClientID
	if os.Getenv("CONDUCTORONE_ACCESS_TOKEN") != "" && flag.Arg(0) != "token" { // that command always mints
		as = "the token"
		s.ClientID = cmp.Or(s.ClientID, os.Getenv("CONDUCTORONE_CLIENT_ID"))
	} else if s.ClientID == "" || s.Secret == "" {
		log.Fatal("no credentials")
	}
	_, rest, _ := strings.Cut(s.ClientID, "@")
	host, _, _ := strings.Cut(rest, "/")
	fmt.Println(as, "at", cmp.Or(s.Endpoint, os.Getenv("CONDUCTORONE_SERVER_URL"), os.Getenv("CONE_API_ENDPOINT"), host))
}
