// Package api calls a ConductorOne tenant's API. [Call] and [Pages] serve the api command,
// and [Client] makes the calls that c1cred needs for itself.
package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/readonly"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
)

// Request is one call.
type Request struct {
	Method string
	// Path is below the tenant if it begins with api/, and otherwise below the
	// API root. It may also be a whole URL that the profile allows. What cannot
	// stand in a URL is escaped, and what is escaped already stays so.
	Path string
	// Query is added to any query in Path.
	Query  url.Values
	Header http.Header
	Body   []byte
	// Waiting, if set, hears of each pause before the request is repeated.
	Waiting func(status string, pause time.Duration)
}

// Call sends req through a profile's transport, and returns the response whatever
// its status. The profile's timeout bounds each silence of the server, so that a
// long download can finish.
//
// It waits out 429 for any request, and a server's failure for one that is safe
// to repeat, as far as ctx's deadline allows.
func Call(ctx context.Context, via http.RoundTripper, p *profile.Profile, req Request) (*http.Response, error) {
	target, err := address(p, req)
	if err != nil {
		return nil, err
	}
	return req.sendTo(ctx, via, p, target)
}

func (req Request) sendTo(ctx context.Context, via http.RoundTripper, p *profile.Profile, target *url.URL) (*http.Response, error) {
	policy := Retry{Profile: p, Waiting: req.Waiting}
	if repeatable(p, req.Method, target) {
		policy.Repeat = retry.Safe
	}
	return policy.Do(ctx, func() (*http.Response, error) {
		ctx, watch := web.Watch(ctx, p.RequestTimeout())
		out, err := http.NewRequestWithContext(ctx, req.Method, target.String(), bytes.NewReader(req.Body))
		if err != nil {
			return watch(nil, errNotHTTP())
		}
		maps.Copy(out.Header, req.Header)
		return watch(via.RoundTrip(out))
	})
}

func errNotHTTP() error {
	return fault.New(fault.Invalid, "the method or the path is not valid in HTTP")
}

// Failure classifies a response's status. It is nil for a success.
func Failure(resp *http.Response) error {
	reply := head(resp)
	code := fault.Internal
	switch {
	case resp.StatusCode/100 == 2:
		return nil
	case resp.StatusCode == http.StatusUnauthorized || resp.StatusCode == http.StatusForbidden:
		code = fault.Rejected
	case reply.Busy():
		code = fault.Unavailable
	}
	err := fault.New(code, "%s %s: %s", resp.Request.Method, web.Redacted(resp.Request.URL), reply.StatusText()).
		Because(statusError(resp.StatusCode))
	if cause := resp.Header.Get(readonly.Header); cause != "" {
		err.Message += ": " + text.Scrub(cause)
		return err
	}
	_, token, _ := strings.Cut(resp.Request.Header.Get("Authorization"), " ")
	challenge := resp.Header.Get("WWW-Authenticate")
	if code == fault.Rejected && strings.Contains(challenge, "=") {
		err.Message += " (" + text.Excerpt(challenge, token) + ")"
	}
	switch target, _ := resp.Location(); {
	case resp.StatusCode/100 == 3 && target != nil:
		return err.WithHint("c1cred follows no redirect with a token; this one leads to %s", text.Excerpt(web.Redacted(target), token))
	case reply.Busy() && reply.RetryAfter() > 0:
		return err.WithHint("the server asks you to wait %s before you try again", reply.RetryAfter())
	case strings.Contains(challenge, "insufficient_scope"):
		return err.WithHint("the token lacks %s; add that to the profile's scopes, and for a person sign in again", neededScope(challenge))
	case isSearchWithoutPost(resp):
		return err.WithHint("a search is a POST: add -d '{}'")
	}
	return err
}

// Explain is [Failure] with the server's own words, for which it reads the body.
func Explain(resp *http.Response) error {
	if Failure(resp) == nil {
		return nil
	}
	body, _ := text.ReadAll(resp.Body) // the status is enough without it
	return ExplainBody(resp, body)
}

// ExplainBody is [Explain] for a response that has failed, and whose body has been read.
func ExplainBody(resp *http.Response, body []byte) *fault.Error {
	var said struct{ Message string }
	if json.Unmarshal(body, &said) != nil && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/plain") {
		said.Message = string(body)
	}
	_, token, _ := strings.Cut(resp.Request.Header.Get("Authorization"), " ")
	failure := fault.From(Failure(resp))
	if words := text.Excerpt(said.Message, token); words != "" && resp.Header.Get(readonly.Header) == "" {
		failure.Message += ": " + words
	}
	if id := text.Excerpt(requestID(resp, said.Message), token); !strings.Contains(failure.Message, id) {
		failure.Message += " (request ID " + id + ")"
	}
	return failure
}

// requestID is what the provider's support asks for. The tenant puts it at the end of a message, which an excerpt may lose.
func requestID(resp *http.Response, message string) string {
	id := cmp.Or(resp.Header.Get("X-Request-Id"), resp.Header.Get("Request-Id"))
	for _, label := range []string{"request-id", "request_id", "request id"} {
		if at := strings.LastIndex(message, label); at >= 0 && id == "" {
			id = strings.Trim(message[at+len(label):], ":=()[]. ")
		}
	}
	return id
}

// neededScope reads the parameter of RFC 6750, section 3.
func neededScope(challenge string) string {
	_, rest, named := strings.Cut(strings.ReplaceAll(challenge, ",", " "), " scope=")
	end := " "
	if quoted, ok := strings.CutPrefix(rest, `"`); ok {
		rest = quoted
		end = `"`
	}
	scope, _, _ := strings.Cut(rest, end)
	if !named || scope == "" {
		return "a scope that the server does not name"
	}
	return "the scope " + strconv.Quote(text.Excerpt(scope))
}

func isSearchWithoutPost(resp *http.Response) bool {
	unrouted := resp.StatusCode == http.StatusNotFound || resp.StatusCode == http.StatusMethodNotAllowed
	return unrouted && resp.Request.Method == http.MethodGet && readonly.IsReadingPost(resp.Request.URL.EscapedPath())
}

// head is a response that has just arrived, without its body.
func head(resp *http.Response) web.Reply {
	return web.Reply{Status: resp.StatusCode, Header: resp.Header, Received: time.Now()}
}
