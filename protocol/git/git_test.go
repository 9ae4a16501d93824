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
	req, err := git.Decode(strings.NewReader("capability[]=authtype\r\ncapability[]=\r\ncapability[]=state\r\n"))
	if err != nil || req.Bearer {
		t.Errorf("%+v, %v", req, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add("protocol=https\nhost=a.example:1\npath=x?y\npassword=z\n")
	f.Add("url=https://u:p@a.example/%0a\n")
	f.Fuzz(func(t *testing.T, input string) {
		req, err := git.Decode(strings.NewReader(input))
		u, parseErr := url.Parse(req.URL())
		if err == nil && parseErr == nil && req.URL() != "" && (u.Host != req.Host || u.Path != "/"+req.Path) {
			t.Errorf("%+v became %s", req, u)
		}
		var out strings.Builder
		err = (git.Reply{Username: "u", Token: input}).Encode(&out)
		if (err == nil && strings.Count(out.String(), "\n") != 3) || (err != nil && out.Len() > 0) {
			t.Errorf("wrote %q, %v", &out, err)
		}
	})
}

func TestChallengesAndConflicts(t *testing.T) {
	for lines, want := range map[string]bool{
		"wwwauth[]=Bearer": true, "wwwauth[]=Negotiate\nwwwauth[]=BEARER realm=x": true, `wwwauth[]=Basic realm="a\"",Bearer error="b"`: true,
		`wwwauth[]=Basic realm="Bearer"`: false, `wwwauth[]=Basic realm="a\", Bearer b"`: false, "wwwauth[]=Digest a=b, bearer = c": false,
		"wwwauth[]=Bearerish": false, "wwwauth[]=Bearer\nwwwauth[]=": false,
	} {
		if req, err := git.Decode(strings.NewReader(lines)); err != nil || req.BearerChallenge != want {
			t.Errorf("%q: %+v, %v", lines, req, err)
		}
	}
	for lines, refused := range map[string]bool{
		"host=a\nhost=b": true, "protocol=http\nprotocol=https": true, "host=a\nurl=https://b": true, "url=https://a/x\npath=y": true,
		"host=a\nhost=a": false, "url=https://a\nhost=a\npath=x": false,
	} {
		if _, err := git.Decode(strings.NewReader(lines)); (err != nil) != refused {
			t.Errorf("%q: %v", lines, err)
		}
	}
}
