package proxy

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// reply is the server's response on its way to the client.
type reply struct {
	http.ResponseWriter
	proxy *Proxy
	to    *http.Request
	// upload is the request's body, if that is streamed.
	upload *upload
}

// Unwrap serves http.ResponseController.
func (r *reply) Unwrap() http.ResponseWriter { return r.ResponseWriter }

func (r *reply) WriteHeader(status int) {
	header := r.Header()
	// A client that followed one of these to the server would arrive with the key, or with nothing.
	for _, name := range []string{"Location", "Content-Location"} {
		for i, address := range header[name] {
			header[name][i] = r.throughProxy(address)
		}
	}
	for i, links := range header["Link"] {
		header["Link"][i] = strings.ReplaceAll(links, "<"+r.proxy.target.String()+"/", "<"+r.origin()+"/")
	}
	delete(header, "Alt-Svc")
	// The rest of an upload may still be read after the handler ends, so no request can follow it.
	if status >= http.StatusOK && r.upload != nil && !r.upload.ended.Load() {
		header.Set("Connection", "close")
	}
	r.ResponseWriter.WriteHeader(status)
}

// Write holds nothing back. ReverseProxy would, of a body whose length is known.
func (r *reply) Write(data []byte) (int, error) {
	n, err := r.ResponseWriter.Write(data)
	if flusher, ok := r.ResponseWriter.(http.Flusher); ok {
		flusher.Flush()
	}
	return n, err
}

// origin is the proxy as the client named it.
func (r *reply) origin() string {
	if r.to.TLS != nil {
		return "https://" + r.to.Host
	}
	return "http://" + r.to.Host
}

// throughProxy turns an address on the server into the same one on the proxy, and leaves any other.
func (r *reply) throughProxy(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return address
	}
	if u.Scheme == "" {
		u.Scheme = r.proxy.target.Scheme
	}
	if server, err := weburl.Server(u); err != nil || server != r.proxy.target {
		return address
	}
	u.Scheme = ""
	u.User = nil
	u.Host = ""
	return r.origin() + u.String()
}
