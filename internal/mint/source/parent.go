package source

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/web"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token"
)

// ParentPath is where a c1cred exec --renew takes a [Question].
const ParentPath = "/.c1cred/exec"

// Question asks for a token or, if Proof is set, for that proof's signature.
type Question struct {
	Need  token.Need
	Use   string
	Proof *oauth.Proof
}

// Answer has the one field that fits the [Question], or Failure.
type Answer struct {
	Token   token.Token
	Proof   string
	Failure *fault.Error
}

// viaParent asks the c1cred exec --renew above this process, which holds the secret.
type viaParent struct {
	source *Source
	parent handover.Parent
}

func (p *viaParent) Key() string { return p.source.Key() }

func (p *viaParent) Issue(ctx context.Context, need token.Need) (token.Token, error) {
	h := p.source.factory.Host
	if p.parent.ReadOnly { // it gives no token, so requests go through it
		return token.Token{Value: p.parent.RunKey(), Type: token.Bearer, Origin: token.Relayed}, nil
	}
	if t, ok := p.source.cached.Fresh(need); ok {
		return t, nil
	}
	h.Debugf("asking the c1cred exec --renew above for the token")
	answer, err := p.ask(ctx, Question{Need: need, Use: cmp.Or(p.source.Profile.Use, profile.UseAccessToken)})
	answer.Token.Origin = token.Relayed
	return answer.Token.Anchored(h.Now()), err
}

// lease is for the parent's own key.
func (p *viaParent) lease(key token.Token) (Lease, error) {
	relay, err := weburl.ParseOrigin(p.parent.URL)
	if err != nil {
		return Lease{}, err
	}
	client, err := p.source.factory.Pool.Client(p.parent.Certificate)
	return Lease{Profile: p.source.Profile, Client: client, Token: key, Relay: relay}, err
}

// Prove implements [oauth.Prover].
func (p *viaParent) Prove(ctx context.Context, proof oauth.Proof) (string, error) {
	answer, err := p.ask(budget.New(ctx, p.source.Profile.RequestTimeout()), Question{Proof: &proof})
	return answer.Proof, err
}

func (p *viaParent) ask(ctx context.Context, question Question) (answer Answer, err error) {
	ended := fault.New(fault.Unavailable, "the c1cred exec --renew that started this program has ended, or is out of reach").
		WithHint("start the program again, and keep it in the foreground of c1cred exec --renew")
	body, err := json.Marshal(question)
	if err != nil {
		return answer, err
	}
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	client, clientErr := p.source.factory.Pool.Client(p.parent.Certificate)
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, p.parent.URL+ParentPath, bytes.NewReader(body))
	if err != nil || clientErr != nil {
		return answer, ended
	}
	req.Header.Set("Authorization", "Bearer "+p.parent.Key)
	switch reply, err := client.Once(req); {
	case err != nil && ctx.Err() != nil:
		return answer, web.TimedOut("the c1cred exec --renew that started this program")
	case err != nil || reply.Status != http.StatusOK || json.Unmarshal([]byte(reply.Body), &answer) != nil:
		return answer, ended
	case answer.Failure != nil:
		return answer, answer.Failure
	}
	return answer, nil
}
