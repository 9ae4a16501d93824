// Command libraries links what c1cred must, and only prints a file, if it is given one.
// It shows how much of a cache hit, and of the binary, is theirs.
package main

import (
	"encoding/xml"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"os"

	"github.com/alecthomas/kong"
	jose "github.com/go-jose/go-jose/v4"
	"github.com/godbus/dbus/v5"
	"github.com/pelletier/go-toml/v2/unstable"
	"go.yaml.in/yaml/v3"
	"golang.org/x/oauth2"
	"software.sslmate.com/src/go-pkcs12"
)

func main() {
	if len(os.Args) == 2 {
		content, _ := os.ReadFile(os.Args[1]) // the benchmark checks the output
		_, _ = os.Stdout.Write(content)
	}
	if len(os.Args) > 2 { // never, but the linker cannot know
		fmt.Fprint(os.Stdout, []any{
			kong.Parse, dbus.Dial, jose.NewSigner, jose.NewEncrypter, slog.AnyValue,
			new(unstable.Parser).NextExpression, http.DefaultTransport.RoundTrip,
			http.Serve, httputil.NewSingleHostReverseProxy, oauth2.GenerateVerifier,
			yaml.Unmarshal, xml.Unmarshal, pkcs12.DecodeChain,
		})
	}
}
