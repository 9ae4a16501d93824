package web

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

func untrusted(err error) bool {
	_, ok := errors.AsType[*tls.CertificateVerificationError](err)
	return ok
}

// NoClientCertificate is the hint for a server that demands one.
const NoClientCertificate = "the server wants a client certificate, and c1cred has no mutual TLS; ask for an endpoint without it"

// ErrTimedOut is the cause of [TimedOut].
var ErrTimedOut = errors.New("the server did not answer")

// TimedOut is the error for a server that has outlasted the profile's timeout.
func TimedOut(where string) error {
	return fault.New(fault.Unavailable, "timed out waiting for %s", where).Because(ErrTimedOut).
		WithHint("check the network, or raise timeout in the profile")
}

// unreachable classifies a request that got no whole reply.
func (c *Client) unreachable(req *http.Request, err error) error {
	where := req.URL.Host
	proxy, proxyErr := Proxy(req)
	if proxyErr != nil {
		return proxyErr
	}
	if proxy != nil {
		where += " through the proxy " + proxy.Host
	}
	problem := fault.New(fault.Unavailable, "cannot reach %s: %s", where, text.Excerpt(err.Error())).Because(err)
	dns, _ := errors.AsType[*net.DNSError](err)
	switch {
	case errors.Is(req.Context().Err(), context.DeadlineExceeded):
		return TimedOut(where)
	case strings.Contains(err.Error(), "tls: certificate required"), strings.Contains(err.Error(), "remote error: tls: bad certificate"):
		return problem.WithHint(NoClientCertificate)
	case untrusted(err):
		return problem.WithHint("%s", c.own.hint(err))
	case dns != nil && dns.IsNotFound:
		return problem.WithHint("check the spelling of the host, and HTTPS_PROXY if you need a proxy")
	}
	return problem
}
