package helper

import (
	"context"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/sts"
)

// AWSKeys are temporary AWS credentials.
type AWSKeys struct {
	AccessKeyID, SecretAccessKey, SessionToken string
	AccountID                                  string
	// Expires is UTC in whole seconds.
	Expires time.Time
}

// AWS trades the profile's token at STS for the keys of its aws_role_arn. They
// are cached and renewed as tokens are.
func (h *Helper) AWS(ctx context.Context, req Request) (AWSKeys, error) {
	want := req.forEngine()
	want.AWS = true
	got, err := h.engine().Get(ctx, want)
	if err != nil {
		return AWSKeys{}, err
	}
	keys := AWSKeys{AccountID: strings.Split(got.Source.Profile.AWSRoleARN, ":")[4], Expires: got.Expires(h.engine().Host().Now())}
	keys.AccessKeyID, keys.SecretAccessKey, keys.SessionToken = sts.Keys(got.Value)
	return keys, nil
}
