package helper_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/protocol"
	"github.com/c1cred/c1cred/protocol/aws"
	"github.com/c1cred/c1cred/protocol/docker"
	"github.com/c1cred/c1cred/protocol/git"
	"github.com/c1cred/c1cred/protocol/kube"
)

func TestPrintingAndLoggingHideSecrets(t *testing.T) {
	const secret = "hunter2"
	const public = "shown"
	for _, value := range []any{
		helper.Credential{Profile: public, AccessToken: secret, Proof: secret},
		&helper.AWSKeys{AccessKeyID: public, SecretAccessKey: secret, SessionToken: secret},
		protocol.GetReply{Profile: public, AccessToken: secret, Headers: map[string][]string{"Authorization": {"Bearer " + secret}}},
		protocol.StoreRequest{Profile: public, ClientSecret: secret},
		protocol.EraseRequest{Profile: public, AccessToken: secret},
		aws.Reply{AccessKeyID: public, SecretAccessKey: secret, SessionToken: secret},
		docker.Credentials{Username: public, Secret: secret},
		git.Request{Host: public, Secret: secret},
		git.Reply{Username: public, Token: secret},
		kube.Reply{APIVersion: public, Token: secret},
	} {
		before, _ := json.Marshal(value)
		var out bytes.Buffer
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
			fmt.Fprintf(&out, verb+"\n", value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("got", "value", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("got", "value", value)
		if strings.Contains(out.String(), secret) || strings.Count(out.String(), public) != 7 {
			t.Errorf("%T:\n%s", value, &out)
		}
		if after, _ := json.Marshal(value); !bytes.Equal(before, after) || !bytes.Contains(after, []byte(secret)) {
			t.Errorf("%T is encoded as %s", value, after)
		}
	}
}
