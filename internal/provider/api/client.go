package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/text"
)

// Client makes the calls that c1cred needs for itself, with a profile's token.
type Client struct {
	Via     http.RoundTripper
	Profile *profile.Profile
}

// statusError is the cause of the error for a reply other than a success.
type statusError int

func (e statusError) Error() string { return http.StatusText(int(e)) }

// Status returns the HTTP status behind one of a [Client]'s errors, or 0 if there was no such reply.
func Status(err error) int {
	status, _ := errors.AsType[statusError](err)
	return int(status)
}

// exchange sends a request, and decodes a reply of at most [text.Limit] bytes.
func exchange[T any](ctx context.Context, c Client, method, path string, body []byte) (value T, err error) {
	req := Request{Method: method, Path: path, Body: body, Header: http.Header{"Accept": {"application/json"}}}
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	resp, err := Call(ctx, c.Via, c.Profile, req)
	if err != nil {
		return value, err
	}
	defer resp.Body.Close()
	data, err := text.ReadAll(resp.Body)
	switch {
	case errors.Is(err, text.ErrTooLarge):
		return value, fault.New(fault.Unavailable, "the reply from %s is %w", resp.Request.URL.Host, err)
	case err != nil:
		return value, err
	case resp.StatusCode/100 != 2:
		return value, refusal(resp, data)
	case len(data) == 0 && method == http.MethodDelete:
		return value, nil
	case json.Unmarshal(data, &value) != nil: // never quoted, since it may hold a secret
		return value, fault.New(fault.Unavailable, "the reply to %s %s is not what the API sends", method, resp.Request.URL.Path).
			WithHint("check whether a proxy or a sign-in page answered instead")
	}
	return value, nil
}

// refusal quotes the server.
func refusal(resp *http.Response, body []byte) error {
	reply := web.Reply{Status: resp.StatusCode, Header: resp.Header, Body: string(body)}
	_, token, _ := strings.Cut(resp.Request.Header.Get("Authorization"), " ")
	var said struct{ Message string }
	if json.Unmarshal(body, &said) != nil || said.Message == "" || reply.Busy() { // an outage, or not the API's own words
		return oauth.Failure(reply, web.Redacted(resp.Request.URL), token).Because(statusError(reply.Status))
	}
	code := fault.Invalid
	switch reply.Status {
	case http.StatusUnauthorized, http.StatusForbidden:
		code = fault.Rejected
	case http.StatusNotFound:
		code = fault.NotFound
	}
	return fault.New(code, "the API says %q (%s)", text.Excerpt(said.Message, token), reply.StatusText()).Because(statusError(reply.Status))
}

// listAll reads a short list. Beside an error it returns the items that came before.
func listAll[T any](ctx context.Context, c Client, path string) (all []T, err error) {
	const (
		maxItems = 10_000
		maxSize  = 16 << 20
	)
	size := 0
	for page, err := range Pages(ctx, c.Via, c.Profile, Request{Method: http.MethodGet, Path: path}, "list") {
		if err != nil {
			return all, listFailure(err)
		}
		for _, raw := range page.Items {
			size += len(raw)
			if len(all) == maxItems || size > maxSize {
				return all, fault.New(fault.Unavailable, "the list at %s is larger than the limit of %d entries or %d MiB", path, maxItems, maxSize>>20)
			}
			var item T
			if json.Unmarshal(raw, &item) != nil {
				return all, fault.New(fault.Unavailable, "the list at %s is not what the API sends", path)
			}
			all = append(all, item)
		}
	}
	return all, nil
}

// listFailure drops the hints that are meant for the api command.
func listFailure(err error) error {
	failure := fault.From(err)
	if failure.Code == fault.Internal {
		failure.Code = fault.Unavailable
		failure.Hint = ""
	}
	return failure
}

// Caller is whose a token is.
type Caller struct {
	UserID      string            `json:"userId"`
	PrincipalID string            `json:"principleId"` // spelled so by the API
	Roles       []json.RawMessage `json:"roles"`
}

// Owner is the ID of the user or the service principal. The latter may have no UserID.
func (c Caller) Owner() string { return cmp.Or(c.UserID, c.PrincipalID) }

// Introspect asks whose the token is.
func (c Client) Introspect(ctx context.Context) (Caller, error) {
	return exchange[Caller](ctx, c, http.MethodGet, "auth/introspect", nil)
}

// User is a person or a service principal.
type User struct {
	DisplayName string `json:"displayName"`
	Email       string `json:"email"`
}

// User needs a permission that a scoped credential may lack.
func (c Client) User(ctx context.Context, id string) (User, error) {
	reply, err := exchange[struct{ UserView struct{ User User } }](ctx, c, http.MethodGet, "users/"+url.PathEscape(id), nil)
	return reply.UserView.User, err
}
