package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// transports times single requests from this process, over a connection that is open.
func transports(ctx context.Context, w *world, rounds int) error {
	h := helper.New(helper.Config{Env: w.env})
	req := helper.Request{Profile: "api"}
	credential, err := h.Get(ctx, req)
	if err != nil {
		return err
	}
	static := oauth2.StaticTokenSource(&oauth2.Token{AccessToken: credential.AccessToken})
	vias := []http.RoundTripper{
		&oauth2.Transport{Source: static, Base: &http.Transport{TLSClientConfig: tenant.TLSConfig()}}, h.Transport(req),
	}
	subjects := []*subject{{name: "`oauth2.Transport` with a static token"}, {name: "`Helper.Transport`"}}
	for range 40 * rounds {
		for _, i := range rand.Perm(len(vias)) {
			start := time.Now()
			if _, err := w.call(ctx, vias[i]); err != nil {
				return err
			}
			subjects[i].times = append(subjects[i].times, time.Since(start))
		}
	}
	heading("One request through", "µs", "× oauth2")
	for _, s := range subjects {
		fmt.Printf("| %s | %.1f | %.3f |\n", s.name, 1000*ms(s), ms(s)/ms(subjects[0]))
	}

	var slowest time.Duration
	const tries = 5
	for range tries {
		took, err := w.timeToNoticeClear(ctx, vias[1])
		if err != nil {
			return err
		}
		slowest = max(slowest, took)
	}
	fmt.Printf("\nAfter `c1cred clear`, `Helper.Transport` was sending a new token within %d ms, at the slowest of %d tries.\n",
		slowest.Milliseconds(), tries)
	return nil
}

func (w *world) timeToNoticeClear(ctx context.Context, via http.RoundTripper) (time.Duration, error) {
	old, err := w.call(ctx, via)
	if err == nil {
		_, err = w.output(ctx, "", w.c1cred, "clear", "api")
	}
	start := time.Now()
	for reply := old; err == nil && reply == old; reply, err = w.call(ctx, via) {
		time.Sleep(time.Millisecond)
		if time.Since(start) > time.Minute {
			return 0, errors.New("the transport did not notice c1cred clear")
		}
	}
	return time.Since(start), err
}

func (w *world) call(ctx context.Context, via http.RoundTripper) (string, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, w.api.URL+"/api/v1/apps?page_size=10", nil)
	if err != nil {
		return "", err
	}
	resp, err := via.RoundTrip(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return "", errors.New(resp.Status)
	}
	body, err := io.ReadAll(resp.Body)
	return string(body), err
}
