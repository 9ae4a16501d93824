package helper

import (
	"context"
	"net/http"

	"golang.org/x/oauth2"

	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
)

// Transport returns a RoundTripper that sends each request with a live token of
// the profile that req picks, and with a DPoP proof if the profile has one. It is
// safe for concurrent use, and uses the profile's ca_file and the user's proxy.
//
// It refuses a URL that the profile does not allow with [ErrNoMatch], also when an
// http.Client follows a redirect. After a 401 for a token that it had before the
// request, it gets a new one and repeats the request, if the body can be sent
// again (see http.Request.GetBody).
//
// The token is held in memory, and renewed in the background shortly before its
// end. A change to the profile, or c1cred clear, is noticed within a second.
// req.Refresh counts for the first token only, and Method and Nonce are unused.
// All requests get the same kind of token: a profile's use_for goes by req.URL.
func (h *Helper) Transport(req Request) http.RoundTripper {
	return transport.For(h.engine(), req.forEngine())
}

// TokenSource returns the profile's tokens in the form that golang.org/x/oauth2
// and most SDKs take. It holds and renews them as [Helper.Transport] does, and
// fails once ctx has ended.
//
// Prefer Transport where you can: whoever holds a TokenSource decides where the
// token goes, and cannot sign the proofs of a DPoP profile.
func (h *Helper) TokenSource(ctx context.Context, req Request) oauth2.TokenSource {
	return tokenSource{ctx, h.engine().Hold(req.forEngine())}
}

type tokenSource struct {
	ctx     context.Context // Token takes none
	renewer *engine.Renewer
}

func (s tokenSource) Token() (*oauth2.Token, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, fault.New(fault.Unavailable, "%w", err)
	}
	bearerOnly := func(p *profile.Profile) error { return fault.Prefix(profile.RequireBearer(p), "%s", p.Label()) }
	lease, err := s.renewer.Lease(s.ctx, bearerOnly)
	if err == nil {
		err = bearerOnly(lease.Profile)
	}
	if err != nil {
		return nil, err
	}
	return &oauth2.Token{
		AccessToken: lease.Token.Value,
		TokenType:   lease.Token.Type,
		Expiry:      lease.Token.Expires(lease.Client.Host.Now()),
	}, nil
}
