package proxy

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// answer serves a c1cred below the run.
func (p *Proxy) answer(w http.ResponseWriter, r *http.Request) {
	var question source.Question
	var answer source.Answer
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, text.Limit)).Decode(&question)
	switch {
	case err != nil:
		err = fault.New(fault.Invalid, "c1cred exec --renew cannot read the request: %w", err)
	case question.Proof != nil:
		answer.Proof, err = p.prove(r.Context(), *question.Proof)
	default:
		answer.Token, err = p.tokenFor(r.Context(), question)
	}
	if err != nil {
		answer = source.Answer{Failure: fault.From(err)}
	}
	_ = json.NewEncoder(w).Encode(answer) // the asker may have gone
}

// tokenFor asks the cache, and not the renewer, since the asker may just have erased the token that it holds.
func (p *Proxy) tokenFor(ctx context.Context, question source.Question) (token.Token, error) {
	req := engine.Request{Chosen: p.profile, Use: question.Use, Need: question.Need}
	result, err := p.engine.Get(ctx, req)
	if errors.Is(err, fault.Unavailable) && !question.Need.Refresh {
		if _, err := p.renewer.Lease(ctx, engine.AdmitAny); err != nil { // it waits the outage out
			return token.Token{}, err
		}
		result, err = p.engine.Get(ctx, req)
	}
	return result.Token, err
}

func (p *Proxy) prove(ctx context.Context, proof oauth.Proof) (string, error) {
	lease, err := p.renewer.Lease(ctx, engine.AdmitAny)
	if err == nil {
		err = lease.Profile.RequireHandout(p.host) // with a cached token, a proof is all that it takes
	}
	switch {
	case err != nil:
		return "", err
	case lease.Prover == nil:
		return "", fault.New(fault.Invalid, "the tokens of %s are no longer bound with DPoP", lease.Profile.Label())
	}
	return lease.Prover.Prove(ctx, proof)
}
