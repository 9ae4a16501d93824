package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/text"
)

// route is the connections that trust one set of certificates.
type route struct {
	*http.Transport
	early atomic.Pointer[earlyConn]
}

// earlyConn is a connection that was started before any request needed it.
type earlyConn struct {
	address string
	cancel  context.CancelFunc
	done    chan struct{}
	conn    net.Conn
	err     error
}

const (
	// An early connection that waits longer, as for a passphrase, may have been dropped by the server.
	earlyLife = 5 * time.Second
	// A connection may take this long. A request's own deadline is usually shorter.
	dialTimeout = 2 * time.Minute
)

func newRoute(h *host.Host, roots *x509.CertPool) *route {
	r := &route{}
	r.Transport = &http.Transport{
		Proxy:          Proxy,
		DialContext:    dialPlain,
		DialTLSContext: r.connection,
		// Some servers renegotiate TLS 1.2 to ask for an optional client certificate.
		TLSClientConfig:        &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12, Renegotiation: tls.RenegotiateOnceAsClient},
		MaxResponseHeaderBytes: text.Limit,
		MaxIdleConnsPerHost:    128, // a proxy's clients all go to one server
		IdleConnTimeout:        90 * time.Second,
	}
	if h.DialPlain != nil {
		r.DialContext = h.DialPlain
	}
	return r
}

// dialPlain is for HTTP without TLS, where only the address shows who is listening.
func dialPlain(ctx context.Context, network, address string) (net.Conn, error) {
	name, port, _ := net.SplitHostPort(address) // net/http has joined them
	hosts := weburl.LoopbackAddresses(name)
	if hosts == nil { // the user's proxy
		hosts = []string{name}
	}
	var failure error
	for _, name := range hosts {
		conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, net.JoinHostPort(name, port))
		if err == nil {
			return conn, nil
		}
		failure = cmp.Or(failure, err)
	}
	return nil, failure
}

func (r *route) dial(ctx context.Context, address string) (net.Conn, error) {
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: dialTimeout}, Config: r.TLSClientConfig}
	return dialer.DialContext(ctx, "tcp", address)
}

func (r *route) dialEarly(address string) {
	ctx, cancel := context.WithCancel(context.Background())
	e := &earlyConn{address: address, cancel: cancel, done: make(chan struct{})}
	r.early.Store(e)
	go func() {
		defer close(e.done)
		e.conn, e.err = r.dial(ctx, address)
	}()
	time.AfterFunc(earlyLife, r.dropEarly)
}

func (r *route) dropEarly() {
	if e := r.early.Swap(nil); e != nil {
		e.cancel()
		<-e.done
		if e.err == nil {
			_ = e.conn.Close()
		}
	}
}

func (r *route) close() {
	r.dropEarly()
	r.CloseIdleConnections()
}

// connection returns the early connection if it leads to address, and otherwise a new one.
func (r *route) connection(ctx context.Context, _, address string) (net.Conn, error) {
	if e := r.early.Load(); e != nil && e.address == address && r.early.CompareAndSwap(e, nil) {
		<-e.done // a request that gives up does not wait for this
		return e.conn, e.err
	}
	return r.dial(ctx, address)
}
