// Package protocol holds the messages of c1cred's native protocol, and a
// [Client] that speaks it to the binary. The long-lived secret never enters a
// program that uses it, and it needs nothing but the standard library.
//
// A request is one JSON object on stdin, and the reply one line of JSON on
// stdout. Later releases may add fields, and never change or remove these.
// The sub-packages hold the dialects of git, docker, kubectl and AWS.
package protocol

import "time"

// Version is the version of the protocol. A request that states none means this one.
const Version = 1

// GetRequest asks for a token.
type GetRequest struct {
	Version int    `json:"version,omitempty"`
	Profile string `json:"profile,omitempty"`
	// URI picks the profile. With Profile, it must be a URL that the profile allows.
	URI string `json:"uri,omitempty"`
	// Method and URI describe the request that a DPoP proof is for, and
	// DPoPNonce is the last DPoP-Nonce header from that server.
	Method    string `json:"method,omitempty"`
	DPoPNonce string `json:"dpop_nonce,omitempty"`
	// MinTTL is the least time, in seconds, that a cached token must have left.
	MinTTL float64 `json:"min_ttl,omitempty"`
	// Refresh mints even if a token is cached.
	Refresh bool `json:"refresh,omitempty"`
	// Use is "access_token" or "id_token", over the profile's own choice.
	Use string `json:"use,omitempty"`
}

// GetReply is a token.
type GetReply struct {
	Version     int    `json:"version"`
	Profile     string `json:"profile"`
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	// Expires is UTC in whole seconds.
	Expires time.Time `json:"expires"`
	Cached  bool      `json:"cached"`
	// APIRoot is set for ConductorOne profiles.
	APIRoot string `json:"api_root,omitempty"`
	// Headers are all that a request needs to be authenticated.
	Headers map[string][]string `json:"headers"`
}

// StoreRequest creates a profile, as c1cred add does.
type StoreRequest struct {
	Version      int    `json:"version,omitempty"`
	Profile      string `json:"profile"`
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	// These are the flags of add with the same names.
	Keychain string `json:"keychain,omitempty"`
	CAFile   string `json:"ca_file,omitempty"`
	Force    bool   `json:"force,omitempty"`
	NoVerify bool   `json:"no_verify,omitempty"`
	DPoP     bool   `json:"dpop,omitempty"`
	// URLs says where else the token may go. It is a pointer so that requests can be compared with ==.
	URLs *[]string `json:"urls,omitempty"`
}

// EraseRequest drops a profile's cached token, and never its secret.
type EraseRequest struct {
	Version int    `json:"version,omitempty"`
	Profile string `json:"profile,omitempty"`
	URI     string `json:"uri,omitempty"`
	// AccessToken, if set, limits the request to that token.
	AccessToken string `json:"access_token,omitempty"`
}

// Status is the reply to store and erase, and to any request that failed.
type Status struct {
	Version int    `json:"version"`
	Error   *Error `json:"error,omitempty"`
}

// Code is the kind of an [Error].
type Code string

// The codes, in the order of their exit statuses, 1 to 6.
const (
	CodeInternal    Code = "internal"
	CodeInvalid     Code = "invalid"
	CodeNotFound    Code = "not_found"
	CodeKeychain    Code = "keychain"
	CodeRejected    Code = "rejected"
	CodeUnavailable Code = "unavailable"
)

// Error is a failed request. Message is for people, and may change.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return "c1cred: " + e.Message }
