package oauth

import (
	"context"
	"encoding/json"
	"net/url"
)

// Push hands the provider an authorization request directly (RFC 9126). It returns the query that stands for it in the browser.
func (c *Client) Push(ctx context.Context, endpoint string, request url.Values) (url.Values, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	c.alwaysNamed = true
	defer func() { c.alwaysNamed = false }()
	raw, err := c.postElsewhere(ctx, endpoint, request)
	if err != nil {
		return nil, err
	}
	var pushed struct {
		URI string `json:"request_uri"`
	}
	if raw.Status/100 != 2 || json.Unmarshal([]byte(raw.Body), &pushed) != nil || pushed.URI == "" {
		return nil, c.failure(parseReply(raw), endpoint)
	}
	return url.Values{"client_id": {c.ID}, "request_uri": {pushed.URI}}, nil
}
