package mcp

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

const (
	// maxMessage bounds a message in either direction. Its depth is bounded by encoding/json, at 10,000.
	maxMessage = 16 << 20
	maxBatch   = 1000
)

// JSON-RPC's error codes, and one of MCP's.
const (
	codeParse          = -32700
	codeInvalidRequest = -32600
	codeInternal       = -32603
	codeHeaderMismatch = -32020
)

var (
	errTooLarge   = fmt.Errorf("larger than the limit of %d MiB", maxMessage>>20)
	errNotJSON    = errors.New("not JSON, or nested more than 10,000 deep")
	errNotJSONRPC = errors.New("not JSON-RPC 2.0")
)

// message is a request, a notification or a response.
type message struct {
	JSONRPC string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  json.RawMessage `json:"params,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *rpcError       `json:"error,omitempty"`
}

type rpcError struct {
	Code    int             `json:"code"`
	Message string          `json:"message"`
	Data    json.RawMessage `json:"data,omitempty"`
}

func (e *rpcError) Error() string { return e.Message }

func (m message) hasID() bool      { return m.ID != nil && string(m.ID) != "null" }
func (m message) isRequest() bool  { return m.Method != "" && m.hasID() }
func (m message) isResponse() bool { return m.Method == "" }

func (m message) valid() bool {
	return m.JSONRPC == "2.0" && (m.Method != "" || m.Result != nil || m.Error != nil)
}

// params holds the parameters that a transport has to know of.
type params struct {
	Meta      json.RawMessage `json:"_meta,omitempty"`
	Name      string          `json:"name,omitempty"`
	URI       string          `json:"uri,omitempty"`
	TaskID    string          `json:"taskId,omitempty"`
	Arguments json.RawMessage `json:"arguments,omitempty"`
	RequestID json.RawMessage `json:"requestId,omitempty"`
	Cursor    string          `json:"cursor,omitempty"`
}

// packet is a line of stdio or the body of a POST: one message, or a batch, which
// version 2025-03-26 allows.
type packet struct {
	// line is the JSON as it came, less white space, so that all we do not know of passes through.
	line     []byte
	messages []message

	// message and params are zero for a batch.
	message
	params params
	// version is set in a request that stands alone.
	version string
}

func parsePacket(data []byte) (*packet, error) {
	var line bytes.Buffer
	if !utf8.Valid(data) { // some clients stop reading at such a byte
		data = bytes.ToValidUTF8(data, []byte("\ufffd"))
	}
	if json.Compact(&line, data) != nil {
		return nil, errNotJSON
	}
	p := &packet{line: line.Bytes()}
	if p.line[0] == '[' {
		return p, p.parseBatch()
	}
	if json.Unmarshal(p.line, &p.message) != nil || !p.valid() {
		return p, errNotJSONRPC
	}
	p.messages = []message{p.message}
	p.params = decodeLeniently[params](p.Params)
	p.version = decodeLeniently[struct {
		Version string `json:"io.modelcontextprotocol/protocolVersion"`
	}](p.params.Meta).Version
	return p, nil
}

func (p *packet) parseBatch() error {
	decoder := json.NewDecoder(bytes.NewReader(p.line))
	_, _ = decoder.Token() // the opening bracket
	for decoder.More() {
		var m message
		if len(p.messages) == maxBatch {
			return fmt.Errorf("a batch of more than %d", maxBatch)
		}
		if decoder.Decode(&m) != nil || !m.valid() {
			return errNotJSONRPC
		}
		p.messages = append(p.messages, m)
	}
	if len(p.messages) == 0 {
		return errNotJSONRPC
	}
	return nil
}

// isOrdered reports a message that must reach the server before later ones do.
// stdio keeps that order, and concurrent POSTs would not.
func (p *packet) isOrdered() bool {
	return p.Method == "initialize" || (p.Method != "" && !p.hasID())
}

// isAnswer reports the response to a request from the other side, or a batch of them.
func (p *packet) isAnswer() bool { return p.messages[0].isResponse() }

// isSubscription reports the request whose stream stays open for notifications.
func (p *packet) isSubscription() bool { return p.Method == "subscriptions/listen" }

// compose makes a packet of the relay's own.
func compose(m message) *packet {
	m.JSONRPC = "2.0"
	p, _ := parsePacket(encode(m)) // it is valid as made
	return p
}

// decodeLeniently decodes the members that have the expected types. Judging the rest is up to the receiver.
func decodeLeniently[T any](data json.RawMessage) (value T) {
	_ = json.Unmarshal(data, &value)
	return value
}

// encode is for values made of strings, numbers and valid JSON, which cannot fail.
func encode[T any](value T) json.RawMessage {
	data, _ := json.Marshal(value)
	return data
}

// idKey is the same for each spelling of an ID, since the other side encodes it again.
type idKey string

func keyOf(id json.RawMessage) idKey {
	if number, err := strconv.ParseFloat(string(id), 64); err == nil {
		return idKey(strconv.FormatFloat(number, 'g', -1, 64))
	}
	return idKey(`"` + decodeLeniently[string](id))
}
