//go:build unix

package simulation

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"
)

const (
	tokenLife    = 2 * time.Hour
	clientSecret = "simulated-password"
)

// outage is a way in which the provider is down.
type outage string

const (
	up            outage = ""
	unreachable   outage = "unreachable"
	overloaded    outage = "answering 503"
	silent        outage = "silent"
	behindGateway outage = "behind a gateway that answers 403"
	disabled      outage = "refusing the client"
)

// provider issues tokens over pipes, by the true time. Each refresh token is good for one use.
type provider struct {
	clock *clock

	mutex    sync.Mutex
	outage   outage
	restored chan struct{}
	delay    time.Duration
	expiries map[string]time.Time
	// refreshToken is that of the live session, if there is one.
	refreshToken string
	spent        map[string]bool
	counts       counts
}

type counts struct{ requests, mints, reuses int }

func (p *provider) change(apply func()) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	apply()
}

func (p *provider) goDown(o outage) {
	p.change(func() {
		p.outage = o
		p.restored = make(chan struct{})
	})
}

func (p *provider) comeUp() {
	p.change(func() {
		p.outage = up
		close(p.restored)
	})
}

func (p *provider) isLive(token string) (live bool) {
	p.change(func() { live = p.clock.trueTime().Before(p.expiries[token]) })
	return live
}

func (p *provider) hasExpired(token string) (expired bool) {
	p.change(func() {
		end, unrevoked := p.expiries[token]
		expired = unrevoked && !p.clock.trueTime().Before(end)
	})
	return expired
}

func (p *provider) signIn() (refreshToken string) {
	refreshToken = rand.Text()
	p.change(func() { p.refreshToken = refreshToken })
	return refreshToken
}

// dial connects to a server of its own, which ends with the connection.
func (p *provider) dial(context.Context, string, string) (net.Conn, error) {
	var o outage
	p.change(func() { o = p.outage })
	if o == unreachable {
		p.change(func() { p.counts.requests++ })
		return nil, errors.New("connection refused")
	}
	client, server := net.Pipe()
	one := make(oneConnection, 1)
	one <- server
	close(one)
	go http.Serve(one, p) //nolint:errcheck // it ends with net.ErrClosed
	return client, nil
}

type oneConnection chan net.Conn

func (c oneConnection) Accept() (net.Conn, error) {
	if conn, ok := <-c; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (oneConnection) Close() error   { return nil }
func (oneConnection) Addr() net.Addr { return &net.TCPAddr{} }

func (p *provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	isRefresh := r.PostFormValue("grant_type") == "refresh_token"
	w.Header().Set("Connection", "close")
	w.Header().Set("Date", p.clock.trueTime().UTC().Format(http.TimeFormat))
	p.mutex.Lock()
	p.counts.requests++
	o := p.outage
	restored := p.restored
	delay := p.delay
	p.mutex.Unlock()

	switch o {
	case up:
		status, body := p.decide(r, isRefresh)
		time.Sleep(delay)
		http.Error(w, body, status)
	case overloaded, unreachable:
		http.Error(w, "", http.StatusServiceUnavailable)
	case behindGateway:
		http.Error(w, `{"error":"Forbidden"}`, http.StatusForbidden)
	case disabled:
		http.Error(w, `{"error":"invalid_client"}`, http.StatusUnauthorized)
	case silent:
		if !isRefresh { // never answered. A refresh must be waited for to its timeout, so that one is cut when the server is back.
			restored = nil
		}
		select {
		case <-r.Context().Done():
		case <-restored:
		}
		panic(http.ErrAbortHandler)
	}
}

func (p *provider) decide(r *http.Request, isRefresh bool) (status int, body string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	successor := ""
	switch sent := r.PostFormValue("refresh_token"); {
	case !isRefresh && r.PostFormValue("client_secret") != clientSecret:
		return http.StatusUnauthorized, `{"error":"invalid_client"}`
	case isRefresh && p.spent[sent]:
		p.counts.reuses++
		p.refreshToken = ""
		return http.StatusBadRequest, `{"error":"invalid_grant"}`
	case isRefresh && sent != p.refreshToken:
		return http.StatusBadRequest, `{"error":"invalid_grant"}`
	case isRefresh:
		successor = rand.Text()
		p.spent[sent] = true
		p.refreshToken = successor
	}
	token := rand.Text()
	p.expiries[token] = p.clock.trueTime().Add(tokenLife)
	p.counts.mints++
	const answer = `{"access_token":%q,"token_type":"Bearer","expires_in":%.0f,"refresh_token":%q}`
	return http.StatusOK, fmt.Sprintf(answer, token, tokenLife.Seconds(), successor)
}
