package proxy

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/oauth"
	"github.com/c1cred/c1cred/internal/text"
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
		// Ask the cache, and not the renewer, since the asker may just have erased the token that it holds.
		var result engine.Result
		result, err = p.engine.Get(r.Context(), engine.Request{Chosen: p.profile, Use: question.Use, Need: question.Need})
		answer.Token = result.Token
	}
	if err != nil {
		answer = source.Answer{Failure: fault.From(err)}
	}
	_ = json.NewEncoder(w).Encode(answer) // the asker may have gone
}

func (p *Proxy) prove(ctx context.Context, proof oauth.Proof) (string, error) {
	lease, err := p.renewer.Lease(ctx, func(*profile.Profile) error { return nil })
	switch {
	case err != nil:
		return "", err
	case lease.Prover == nil:
		return "", fault.New(fault.Invalid, "the tokens of %s are no longer bound with DPoP", lease.Profile.Label())
	}
	return lease.Prover.Prove(ctx, proof)
}
