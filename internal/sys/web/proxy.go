package web

import (
	"cmp"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// Proxy returns the user's proxy for a request, or nil. As in curl, ALL_PROXY
// counts where no variable names one for the scheme.
func Proxy(req *http.Request) (*url.URL, error) {
	if weburl.LoopbackAddresses(req.URL.Hostname()) != nil { // plain HTTP is allowed there, so it must not leave the machine
		return nil, nil
	}
	all := proxyVariable("ALL_PROXY")
	if all == "" || proxyVariable(strings.ToUpper(req.URL.Scheme)+"_PROXY") != "" {
		return http.ProxyFromEnvironment(req)
	}
	if isExempt(req.URL, proxyVariable("NO_PROXY")) {
		return nil, nil
	}
	if !strings.Contains(all, "://") {
		all = "http://" + all
	}
	return url.Parse(all)
}

func proxyVariable(name string) string {
	return cmp.Or(os.Getenv(name), os.Getenv(strings.ToLower(name)))
}

// isExempt applies NO_PROXY as net/http does, which cannot be asked about ALL_PROXY.
func isExempt(target *url.URL, noProxy string) bool {
	host := strings.ToLower(target.Hostname())
	port := cmp.Or(target.Port(), "443")
	for entry := range strings.SplitSeq(strings.ToLower(noProxy), ",") {
		entry = strings.TrimSpace(entry)
		pattern, onlyPort, err := net.SplitHostPort(entry)
		if err != nil {
			pattern = entry
		}
		if entry != "" && coversHost(pattern, host) && cmp.Or(onlyPort, port) == port {
			return true
		}
	}
	return false
}

// coversHost takes *, an address, a range of addresses, a domain, or .domain for only what is below it.
func coversHost(pattern, host string) bool {
	if pattern == "*" || pattern == host {
		return true
	}
	if address, err := netip.ParseAddr(host); err == nil {
		addresses, err := netip.ParsePrefix(pattern)
		return err == nil && addresses.Contains(address)
	}
	return strings.HasSuffix(host, "."+strings.TrimLeft(pattern, "*."))
}
