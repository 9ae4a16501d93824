package mcp

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"
)

// firstStateless is the first protocol version without sessions. Versions are dates, and so compare as text.
const firstStateless = "2026-07-28"

// forwardStateless sends a request that names its own protocol version.
func (r *relay) forwardStateless(ctx context.Context, x *exchange) error {
	r.mutex.Lock()
	r.version = x.request.version
	r.mutex.Unlock()
	x.session.version = x.request.version
	if x.request.Method == "tools/list" {
		x.onResponse = func(p *packet) { r.write(r.learnTools(p)) }
	}
	err := x.run(ctx, r.headerFor(x))
	// The client may know a tool from an earlier run, or the tool may have changed.
	reply, refused := errors.AsType[*rpcError](err)
	lacksHeaders := refused && reply.Code == codeHeaderMismatch && x.request.Method == "tools/call"
	if lacksHeaders && r.listTools(ctx, x.request) {
		err = x.run(ctx, r.headerFor(x))
	}
	return err
}

// headerFor names the session, or repeats the parts of the body that gateways route by.
func (r *relay) headerFor(x *exchange) http.Header {
	header := x.session.header()
	p := x.request
	if x.session.version < firstStateless || p.Method == "" {
		return header
	}
	header.Set("Mcp-Method", headerValue(p.Method))
	switch p.Method {
	case "resources/read":
		header.Set("Mcp-Name", headerValue(p.params.URI))
	case "tasks/get", "tasks/update", "tasks/cancel":
		header.Set("Mcp-Name", headerValue(p.params.TaskID))
	case "prompts/get", "events/poll", "events/stream", "events/subscribe", "events/unsubscribe":
		header.Set("Mcp-Name", headerValue(p.params.Name))
	case "tools/call":
		header.Set("Mcp-Name", headerValue(p.params.Name))
		for _, argument := range r.tools.of(p.params.Name) {
			if value, ok := argumentText(p.params.Arguments, argument.path); ok {
				header.Set("Mcp-Param-"+argument.header, headerValue(value))
			}
		}
	}
	return header
}

// argumentText finds a string, a Boolean or an integer that JavaScript can hold.
func argumentText(value json.RawMessage, path []string) (string, bool) {
	for _, name := range path {
		value = decodeLeniently[map[string]json.RawMessage](value)[name]
	}
	written := string(value)
	switch number, err := strconv.ParseFloat(written, 64); {
	case written == "true" || written == "false":
		return written, true
	case strings.HasPrefix(written, `"`):
		return decodeLeniently[string](value), true
	case err == nil && number == math.Trunc(number) && math.Abs(number) < 1<<53:
		return strconv.FormatInt(int64(number), 10), true
	}
	return "", false
}

// headerValue wraps in base64 what a header cannot carry as it is.
func headerValue(s string) string {
	const (
		opening = "=?base64?"
		closing = "?="
	)
	printable := !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
	looksWrapped := strings.HasPrefix(s, opening) && strings.HasSuffix(s, closing)
	if printable && !looksWrapped && s == strings.TrimSpace(s) {
		return s
	}
	return opening + base64.StdEncoding.EncodeToString([]byte(s)) + closing
}
