package git_test

import (
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/protocol/git"
)

func Example() {
	req, _ := git.Decode(strings.NewReader("capability[]=authtype\nprotocol=https\nhost=git.example\npath=a b.git\n\n"))
	fmt.Println(req.URL())
	_ = git.Reply{Bearer: req.Bearer, Token: "t0k3n", Expires: time.Unix(1800000000, 0)}.Encode(os.Stdout)
	// Output:
	// https://git.example/a%20b.git
	// capability[]=authtype
	// authtype=Bearer
	// credential=t0k3n
	// ephemeral=1
	// password_expiry_utc=1800000000
}

func TestAnEmptyCapabilityClearsTheList(t *testing.T) {
	if req, err := git.Decode(strings.NewReader("capability[]=authtype\r\ncapability[]=\r\ncapability[]=state\r\n")); err != nil || req.Bearer {
		t.Errorf("%+v, %v", req, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add("protocol=https\nhost=a.example:1\npath=x?y\npassword=z\n")
	f.Add("url=https://u:p@a.example/%0a\n")
	f.Fuzz(func(t *testing.T, input string) {
		req, err := git.Decode(strings.NewReader(input))
		if u, parseErr := url.Parse(req.URL()); err == nil && parseErr == nil && req.URL() != "" && (u.Host != req.Host || u.Path != "/"+req.Path) {
			t.Errorf("%+v became %s", req, u)
		}
		var out strings.Builder
		if err := (git.Reply{Username: "u", Token: input}).Encode(&out); err == nil && strings.Count(out.String(), "\n") != 3 || err != nil && out.Len() > 0 {
			t.Errorf("wrote %q, %v", &out, err)
		}
	})
}
