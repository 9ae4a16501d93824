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
	"github.com/c1cred/c1cred/internal/oauth"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/web"
)

// get makes one request with the profile's certificates, proxy and deadline.
func (e *exam) get(ctx context.Context, address string) (web.Reply, *http.Request, error) {
	ctx, cancel := context.WithTimeout(ctx, e.profile.Deadline())
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return web.Reply{}, nil, err
	}
	client, err := e.issuers.Client(e.profile)
	if err != nil {
		return web.Reply{}, nil, err
	}
	reply, err := client.Once(req)
	return reply, req, err
}

// checkNetwork sends no credential. Any HTTP answer proves the way, and tells the time.
func (e *exam) checkNetwork(ctx context.Context) bool {
	address := e.profile.Provider()
	if address == "" {
		e.add("network", Skipped, "", "nothing names the token's tenant")
		e.add("clock", Skipped, "", "there is no server to compare with")
		return false
	}
	reply, req, err := e.get(ctx, address)
	if err != nil {
		fix := shell.Curl() + " -v " + shell.Quote(address)
		if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown || errors.Is(err, fault.Invalid) {
			fix = "set ca_file with: c1cred set " + e.name + " --ca-file FILE"
			if e.profile.Path == "" {
				fix = shell.Export("C1CRED_CA_FILE", "FILE")
			}
		}
		e.fail("network", err, fix)
		e.add("clock", Skipped, "", "there is no server to compare with")
		return false
	}
	route, channel := "with no proxy", "over verified TLS"
	if proxy, _ := web.Proxy(req); proxy != nil {
		route = "through the proxy " + proxy.Host
	}
	if req.URL.Scheme != "https" {
		channel = "over plain HTTP on loopback"
	}
	e.add("network", OK, "", "reached %s %s, %s", req.URL.Host, channel, route)

	fix := map[string]string{"darwin": "sudo sntp -sS time.apple.com", "windows": shell.Elevated("w32tm /resync")}[runtime.GOOS]
	switch skew := reply.Skew(); {
	case reply.Header.Get("Date") == "":
		e.add("clock", Skipped, "", "the server does not tell its time")
	case skew.Abs() > oauth.SkewTolerance:
		e.add("clock", Warning, cmp.Or(fix, "sudo timedatectl set-ntp true"), "this machine's clock is %s", oauth.DescribeSkew(skew))
	default:
		e.add("clock", OK, "", "within %s of the server's", skew.Abs()+time.Second)
	}
	return true
}
