package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// largestPage is the most that the tenant puts in a page. Its default is 25.
const largestPage = "100"

// listRequest makes the request for each page. A GET has the paging parameters in
// its query, and a POST in its body, where the tenant takes either spelling but not both.
type listRequest struct {
	Request
	target *url.URL
	// fields is a POST's body. It is nil for a GET.
	fields map[string]json.RawMessage
}

func newListRequest(p *profile.Profile, req Request) (*listRequest, error) {
	target, err := address(p, req)
	if err != nil {
		return nil, err
	}
	l := &listRequest{Request: req, target: target}
	switch cmp.Or(req.Method, http.MethodGet) {
	case http.MethodGet: // its parameters are in the query
	case http.MethodPost:
		if err := l.readBody(); err != nil {
			return nil, err
		}
	default:
		return nil, fault.New(fault.Invalid, "only a GET or a POST has pages")
	}
	if server, err := weburl.Server(target); err == nil && server == p.Tenant.Origin {
		l.askForLargePages()
	}
	return l, nil
}

func (l *listRequest) readBody() error {
	l.fields = map[string]json.RawMessage{}
	if len(bytes.TrimSpace(l.Body)) > 0 && (json.Unmarshal(l.Body, &l.fields) != nil || l.fields == nil) {
		return fault.New(fault.Invalid, "the body is not a JSON object, so the page token cannot be added to it").
			WithHint("check the shell's quoting, or read the body from a file with -d @FILE")
	}
	if l.Header.Get("Content-Type") == "" {
		l.Header = l.Header.Clone()
		if l.Header == nil {
			l.Header = http.Header{}
		}
		l.Header.Set("Content-Type", "application/json")
	}
	return nil
}

// askForLargePages leaves any size that the user chose.
func (l *listRequest) askForLargePages() {
	query := l.target.Query()
	switch {
	// the user has chosen a size
	case query.Has("page_size") || query.Has("pageSize") || l.fields["pageSize"] != nil || l.fields["page_size"] != nil:
	case l.fields != nil:
		l.fields["pageSize"] = json.RawMessage(largestPage)
	default:
		l.target.RawQuery = joinQuery(l.target.RawQuery, url.Values{"page_size": {largestPage}})
	}
}

// hintAtResuming says how to go on after the last page that arrived.
func (l *listRequest) hintAtResuming(err error, last Page) error {
	var how string
	switch {
	case !last.hasNext():
		return err
	case last.link != nil:
		how = "run it again for " + shell.Quote(last.link.String())
	case l.fields != nil:
		how = "add \"pageToken\": " + strconv.Quote(last.token) + " to the body"
	default:
		how = "add --query " + shell.Quote("page_token="+last.token)
	}
	failure := fault.From(err)
	return failure.WithHint("%s", strings.TrimPrefix(failure.Hint+"; to go on from there, "+how, "; "))
}

// after asks for the page that follows last. For the first page, any token of the user's own stays.
func (l *listRequest) after(last Page) (Request, *url.URL) {
	token := last.token
	req := l.Request
	target := *cmp.Or(last.link, l.target)
	if l.fields != nil {
		if token != "" {
			delete(l.fields, "page_token")
			l.fields["pageToken"], _ = json.Marshal(token) // a string always encodes
		}
		req.Body, _ = json.Marshal(l.fields) // so does what was decoded
	} else if token != "" {
		others := slices.DeleteFunc(strings.Split(target.RawQuery, "&"), func(parameter string) bool {
			name, _, _ := strings.Cut(parameter, "=")
			return name == "page_token" || name == "pageToken"
		})
		target.RawQuery = joinQuery(strings.Join(others, "&"), url.Values{"page_token": {token}})
	}
	return req, &target
}
