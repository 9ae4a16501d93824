package transport

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"github.com/c1cred/c1cred/internal/provider/readonly"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/protocol"
)

// readOnlyError refuses a request that may write. [Transport.RoundTrip] makes a response of it.
type readOnlyError struct{ why, cause string }

func (e readOnlyError) Error() string {
	return "the access is read-only (" + e.why + "), and " + e.cause
}

// refusalBody is an error of the native protocol, and also one of the tenant's, which the vendor's tools show.
type refusalBody struct {
	protocol.Status
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e readOnlyError) response(req *http.Request) *http.Response {
	const permissionDenied = 7 // as gRPC numbers it
	message := fmt.Sprintf("c1cred did not send %s %s: %v", cmp.Or(req.Method, http.MethodGet), req.URL.EscapedPath(), e)
	message = text.Scrub(message)
	body, _ := json.Marshal(refusalBody{ // strings and numbers always encode
		Status:  protocol.Status{Version: protocol.Version, Error: &protocol.Error{Code: protocol.CodeRejected, Message: message}},
		Code:    permissionDenied,
		Message: message,
	})
	return &http.Response{
		Status: "403 Forbidden", StatusCode: http.StatusForbidden, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Header:        http.Header{"Content-Type": {"application/json"}, readonly.Header: {text.Scrub(e.Error())}},
		Body:          io.NopCloser(bytes.NewReader(body)),
		ContentLength: int64(len(body)),
		Request:       req,
	}
}
