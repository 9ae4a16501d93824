// Package aws encodes the reply of an AWS credential_process. There is no request.
package aws

import (
	"io"
	"time"

	"github.com/c1cred/c1cred/internal/jsonline"
)

// Reply is a set of temporary keys.
type Reply struct {
	AccessKeyID, SecretAccessKey, SessionToken string
	AccountID                                  string
	Expires                                    time.Time
}

// Encode writes the reply as one line, with the expiry in the form that every SDK reads.
func (r Reply) Encode(w io.Writer) error {
	return jsonline.Object("").Raw("Version", "1").Text("AccessKeyId", r.AccessKeyID).Text("SecretAccessKey", r.SecretAccessKey).
		Text("SessionToken", r.SessionToken).Time("Expiration", r.Expires).Optional("AccountId", r.AccountID).Write(w)
}
