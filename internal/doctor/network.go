package doctor

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"net/http"
	"runtime"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/web"
)

// get makes one request with the profile's certificates, proxy and deadline.
func (ch *checker) get(ctx context.Context, address string) (web.Reply, *http.Request, error) {
	ctx, cancel := context.WithTimeout(ctx, ch.profile.RequestTimeout())
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return web.Reply{}, nil, err
	}
	client, err := ch.sources.HTTPClient(ch.profile)
	if err != nil {
		return web.Reply{}, nil, err
	}
	reply, err := client.Once(req)
	return reply, req, err
}

// checkNetwork sends no credential. Any HTTP answer proves the way, and tells the time.
func (ch *checker) checkNetwork(ctx context.Context) bool {
	address := ch.profile.Provider()
	if address == "" {
		ch.add("network", Skipped, "", "the token's tenant is unknown")
		ch.add("clock", Skipped, "", "there is no server to compare with")
		return false
	}
	reply, req, err := ch.get(ctx, address)
	if err != nil {
		fix := shell.Curl() + " -v " + shell.Quote(address)
		if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown || errors.Is(err, fault.Invalid) {
			fix = "set ca_file with: c1cred set " + ch.name + " --ca-file FILE"
			if ch.profile.Path == "" {
				fix = shell.Export("C1CRED_CA_FILE", "FILE")
			}
		}
		ch.fail("network", err, fix)
		ch.add("clock", Skipped, "", "there is no server to compare with")
		return false
	}
	route := "with no proxy"
	channel := "over verified TLS"
	if proxy, _ := web.Proxy(req); proxy != nil {
		route = "through the proxy " + proxy.Host
	}
	if req.URL.Scheme != "https" {
		channel = "over plain HTTP on loopback"
	}
	ch.add("network", OK, "", "reached %s %s, %s", req.URL.Host, channel, route)

	fix := map[string]string{"darwin": "sudo sntp -sS time.apple.com", "windows": shell.Elevated("w32tm /resync")}[runtime.GOOS]
	switch skew := reply.Skew(); {
	case reply.Header.Get("Date") == "":
		ch.add("clock", Skipped, "", "the server does not send its time")
	case skew.Abs() > oauth.SkewTolerance:
		ch.add("clock", Warning, cmp.Or(fix, "sudo timedatectl set-ntp true"), "this machine's clock is %s", oauth.DescribeSkew(skew))
	default:
		ch.add("clock", OK, "", "within %s of the server's", skew.Abs()+time.Second)
	}
	return true
}
