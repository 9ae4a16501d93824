package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestAProxyThatCannotBeReadIsNeverPassedOver(t *testing.T) {
	for _, value := range []string{
		"http://ada:hunter%zz@proxy.test:3128", "http://ada:hunter#2@proxy.test:3128", "ada:12/hunter@proxy.test:3128",
	} {
		t.Setenv("HTTPS_PROXY", value)
		t.Setenv("NO_PROXY", "exempt.test")
		proxy, err := Proxy(&http.Request{URL: &url.URL{Scheme: "https", Host: "acme.test"}})
		if err == nil || !strings.Contains(err.Error(), "HTTPS_PROXY") || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%s: %v, %v", value, proxy, err)
		}
		if proxy, err := Proxy(&http.Request{URL: &url.URL{Scheme: "https", Host: "exempt.test"}}); proxy != nil || err != nil {
			t.Errorf("%s, for a host that needs none: %v, %v", value, proxy, err)
		}
	}
}

func TestNoProxyBesideAllProxy(t *testing.T) {
	const noProxy = "acme.test, .below.test,*.wild.test,port.test:8443,10.0.0.0/8,192.0.2.1,[2001:db8::1]:443"
	for host, want := range map[string]bool{
		"acme.test": true, "git.ACME.test": true, "notacme.test": false,
		"below.test": false, "a.below.test": true, "wild.test": false, "a.wild.test": true,
		"port.test": false, "port.test:8443": true,
		"10.1.2.3": true, "11.1.2.3": false, "192.0.2.1:8443": true, "[2001:db8::1]": true, "[2001:db8::2]": false,
	} {
		target := &url.URL{Scheme: "https", Host: host}
		if got := isExempt(target, noProxy); got != want {
			t.Errorf("%s: exempt is %t", host, got)
		}
		if !isExempt(target, "*") || isExempt(target, "") {
			t.Errorf("%s: * must exempt it, and an empty list must not", host)
		}
	}
}
