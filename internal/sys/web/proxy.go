package web

import (
	"cmp"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// Proxy returns the user's proxy for a request, or nil. As in curl, ALL_PROXY
// counts where no variable names one for the scheme.
func Proxy(req *http.Request) (*url.URL, error) {
	if weburl.LoopbackAddresses(req.URL.Hostname()) != nil { // plain HTTP is allowed there, so it must not leave the machine
		return nil, nil
	}
	name := strings.ToUpper(req.URL.Scheme) + "_PROXY"
	if proxyVariable(name) == "" {
		name = "ALL_PROXY"
	}
	if proxyVariable(name) == "" || isExempt(req.URL, proxyVariable("NO_PROXY")) {
		return nil, nil
	}
	proxy, err := parseProxy(name)
	if err != nil || name == "ALL_PROXY" {
		return proxy, err
	}
	return http.ProxyFromEnvironment(req) // it reads more spellings in NO_PROXY
}

// parseProxy refuses what net/http would pass over, or take for another host. Its error does not repeat the password.
func parseProxy(variable string) (*url.URL, error) {
	address := proxyVariable(variable)
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	proxy, err := url.Parse(address)
	if err != nil || proxy.Host == "" || strings.Contains(proxy.Path+proxy.RawQuery+proxy.Fragment, "@") {
		return nil, fault.New(fault.Unavailable, "%s is not a URL", variable).
			WithHint("in its password, write #, /, ? and %% as %%23, %%2F, %%3F and %%25")
	}
	return proxy, nil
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
