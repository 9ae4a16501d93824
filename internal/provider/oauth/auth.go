package oauth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"time"

	"github.com/c1cred/c1cred/internal/token/jwt"
)

// ClientAuth is how a client proves who it is: [PostPassword], [BasicPassword],
// [Assertion] or [WorkloadToken].
type ClientAuth interface {
	authenticate(ctx context.Context, c *Client, form url.Values, header http.Header) error
}

// PostPassword is client_secret_post.
type PostPassword string

func (p PostPassword) authenticate(_ context.Context, _ *Client, form url.Values, _ http.Header) error {
	form.Set("client_secret", string(p))
	return nil
}

// BasicPassword is client_secret_basic.
type BasicPassword struct {
	Password string
	// Raw is for servers that do not undo the form encoding of RFC 6749, section 2.3.1.
	Raw bool
}

func (b BasicPassword) authenticate(_ context.Context, c *Client, form url.Values, header http.Header) error {
	id := c.ID
	password := b.Password
	if !b.Raw {
		id = url.QueryEscape(id)
		password = url.QueryEscape(password)
	}
	encoded := base64.StdEncoding.EncodeToString([]byte(id + ":" + password))
	c.sent = append(c.sent, b.Password, encoded)
	header.Set("Authorization", "Basic "+encoded)
	form.Del("client_id") // some servers take it for a second authentication
	return nil
}

// WorkloadToken is a JWT from another issuer, which the provider takes as the client's assertion.
type WorkloadToken string

func (w WorkloadToken) authenticate(_ context.Context, _ *Client, form url.Values, _ http.Header) error {
	form.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
	form.Set("client_assertion", string(w))
	return nil
}

// Assertion is private_key_jwt (RFC 7523).
type Assertion struct {
	Signer jwt.Signer
	// Audience is the token endpoint if it is empty.
	Audience, KeyID string
	// Certificate is the key's, in DER, or nil.
	Certificate []byte
}

// backdating is how long ago all that we sign says it was issued, for a server
// whose clock is a little behind and that refuses the future.
const backdating = 5 * time.Second

type assertionClaims struct {
	Issuer    string `json:"iss"`
	Subject   string `json:"sub,omitempty"`
	Audience  string `json:"aud"`
	ID        string `json:"jti,omitempty"`
	IssuedAt  int64  `json:"iat"`
	NotBefore int64  `json:"nbf,omitempty"`
	Expiry    int64  `json:"exp"`
	// These are Google's.
	Scope          string `json:"scope,omitempty"`
	TargetAudience string `json:"target_audience,omitempty"`
}

func (a Assertion) authenticate(ctx context.Context, c *Client, form url.Values, header http.Header) error {
	signed, err := a.sign(ctx, c, assertionClaims{Issuer: c.ID, Subject: c.ID, ID: rand.Text(), NotBefore: c.signingTime().
		Add(-time.Minute).Unix()})
	if err != nil {
		return err
	}
	return WorkloadToken(signed).authenticate(ctx, c, form, header)
}

// sign adds the audience and times, well inside the five minutes that strict servers
// allow. It names the key in each way that a server may look for it.
func (a Assertion) sign(ctx context.Context, c *Client, claims assertionClaims) (string, error) {
	now := c.signingTime()
	claims.Audience = cmp.Or(a.Audience, c.TokenURL)
	claims.IssuedAt = now.Add(-backdating).Unix()
	claims.Expiry = now.Add(2 * time.Minute).Unix()
	header := jwt.Header{Type: "JWT", KeyID: a.KeyID}
	if a.Certificate != nil {
		older := sha1.Sum(a.Certificate)
		newer := sha256.Sum256(a.Certificate)
		header.ThumbprintSHA1 = base64.RawURLEncoding.EncodeToString(older[:])
		header.ThumbprintSHA256 = base64.RawURLEncoding.EncodeToString(newer[:])
	}
	defer func() { c.signingTook = c.signingTime().Sub(now) }()
	return jwt.Sign(ctx, a.Signer, header, claims)
}
