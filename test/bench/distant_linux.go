package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

const roundTrip = 50 * time.Millisecond

// distant times cold commands against a tenant that is a round trip away.
func distant(ctx context.Context, w *world, rounds int) error {
	far := tenant.Start()
	defer far.Close()
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	go relay(ctx, listener, far.Host)
	far.Host = listener.Addr().String()
	far.URL = "https://" + listener.Addr().String()
	far.Register(tenant.Client{ID: "app", Secret: "password", Method: "basic"})
	c1 := far.NewClient()
	if err := errors.Join(
		w.add(ctx, c1.Secret, "far", "--client-id", c1.ID),
		w.add(ctx, "password", "far-issuer", "--client-id", "app", "--issuer", far.URL),
	); err != nil {
		return err
	}

	stopAgent, err := w.addWithAgent(ctx, "far-agent", c1)
	if err != nil {
		return err
	}
	defer stopAgent()
	ours := func(name, want string, args ...string) *subject {
		return &subject{name: name, argv: append([]string{w.c1cred}, args...), env: w.busEnv, want: want, before: w.remove("run/c1cred/*.token")}
	}
	first := ours("c1cred: issuer, password from gnome-keyring, discovery not yet remembered", "eyJ", "token", "far-issuer")
	// It has a cache folder of its own to lose.
	first.env = append(without(w.busEnv, "XDG_RUNTIME_DIR"), "XDG_RUNTIME_DIR="+w.home)
	first.before = w.remove("c1cred")
	minting := []*subject{
		{name: "a bare TLS POST", argv: []string{w.bare, "mint", w.ca, far.URL}, env: w.env, want: "eyJ"},
		{name: "kubelogin: issuer, password", argv: w.kubeloginArgs(far, "far"), env: w.env, want: "eyJ", before: w.remove("far")},
		ours("c1cred: tenant, key from gnome-keyring", "eyJ", "token", "far"),
		ours("c1cred: tenant, signed by ssh-agent", "eyJ", "token", "far-agent"),
		ours("c1cred: issuer, password from gnome-keyring", "eyJ", "token", "far-issuer"),
		first,
	}
	calling := []*subject{
		{name: "that POST and a GET on one connection", argv: []string{w.bare, "api", w.ca, far.URL}, env: w.env, want: "userId"},
		ours("`c1cred api`, key from gnome-keyring", "userId", "api", "--profile", "far", "auth/introspect"),
	}
	all := slices.Concat(minting, calling)
	before := far.Mints()
	p := plan{scratch: w.home, rounds: rounds/25 + 1, copies: 2}
	if err := p.measure(all); err != nil {
		return err
	}
	mints := far.Mints() - before
	runs := len(all) * (p.warmUp() + p.rounds)
	if mints != runs {
		return fmt.Errorf("%d cold runs made %d mints", runs, mints)
	}
	heading("Cold mint, 50 ms of round trip", "ms", "× bare", "× kubelogin")
	for _, s := range minting {
		fmt.Printf("| %s | %.0f | %.2f | %.2f |\n", s.name, ms(s), ms(s)/ms(minting[0]), ms(s)/ms(minting[1]))
	}
	compare("Cold API call, 50 ms of round trip", "× bare", calling)
	return nil
}

// relay joins each connection to the server, as a distant network would.
func relay(ctx context.Context, listener net.Listener, server string) {
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			defer near.Close()
			connected := time.Now().Add(roundTrip) // TCP's handshake, which loopback answers at once
			far, err := new(net.Dialer).DialContext(ctx, "tcp", server)
			if err != nil {
				return
			}
			defer far.Close()
			var both sync.WaitGroup
			both.Go(func() { delay(far, near, connected) })
			both.Go(func() { delay(near, far, connected) })
			both.Wait()
		}()
	}
}

// delay copies all that is read half a round trip later. Nothing leaves before start.
func delay(to io.WriteCloser, from io.Reader, start time.Time) {
	type packet struct {
		data []byte
		due  time.Time
	}
	packets := make(chan packet, 256)
	go func() {
		defer close(packets)
		for {
			data := make([]byte, 16<<10)
			n, err := from.Read(data)
			if err != nil {
				return
			}
			packets <- packet{data[:n], time.Now().Add(max(time.Until(start), 0) + roundTrip/2)}
		}
	}()
	for p := range packets {
		time.Sleep(time.Until(p.due))
		_, _ = to.Write(p.data) // the other side may have gone
	}
	_ = to.Close()
}
