//go:build unix

package interop

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/sts"
	"github.com/aws/aws-sdk-go-v2/service/sts/types"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

func TestAWS(t *testing.T) {
	u := newUser(t, "aws")
	key := tenant.NewKey("ES256")
	issuer := startProvider(t, u, keyClient("deploy", key))
	u.addProfile(issuer, "deploy", tenant.PEM(key), "urn:aws").OK()
	server := u.Provider()
	server.ActAsSTS(issuer)
	u.Set("AWS_ENDPOINT_URL_STS="+server.URL, "AWS_CA_BUNDLE="+u.CA, "AWS_REGION=eu-west-1", "AWS_DEFAULT_REGION=eu-west-1", "AWS_PAGER=")
	const session = "assumed-role/deploy/c1cred-deploy"

	// The flag is for releases that do not know the variable.
	whoami := func(role string) rig.Result { return u.example("aws", "deploy", role, "--endpoint-url", server.URL) }
	whoami(tenant.RoleARN).Prints(0, session)

	u.become()
	settings, err := config.LoadDefaultConfig(t.Context(), config.WithSharedConfigProfile("deploy"),
		config.WithSharedConfigFiles([]string{u.Path(".aws/config")}), config.WithSharedCredentialsFiles([]string{}))
	rig.Must(t, err)
	client := sts.NewFromConfig(settings)
	who, err := client.GetCallerIdentity(t.Context(), nil)
	rig.Must(t, err)
	keys, err := settings.Credentials.Retrieve(t.Context())
	rig.Must(t, err)
	if !strings.HasSuffix(*who.Arn, session) || !keys.CanExpire || keys.AccountID != "123456789012" || server.Sessions() != 1 {
		t.Errorf("%s, expiry %s, account %s, %d sessions", *who.Arn, keys.Expires, keys.AccountID, server.Sessions())
	}

	// The SDK's own client understands the local STS, in success and in failure.
	input := &sts.AssumeRoleWithWebIdentityInput{
		RoleArn:          aws.String(tenant.RoleARN),
		RoleSessionName:  aws.String("sdk"),
		WebIdentityToken: aws.String(u.Run("token", "deploy").OK()),
	}
	assumed, err := client.AssumeRoleWithWebIdentity(t.Context(), input)
	rig.Must(t, err)
	if *assumed.SubjectFromWebIdentityToken != "deploy" || time.Until(*assumed.Credentials.Expiration) < 30*time.Minute {
		t.Errorf("the SDK read %+v", assumed.Credentials)
	}
	input.WebIdentityToken = aws.String("forged")
	_, err = client.AssumeRoleWithWebIdentity(t.Context(), input)
	if _, ok := errors.AsType[*types.InvalidIdentityTokenException](err); !ok {
		t.Errorf("a forged token: %v", err)
	}

	u.With("AWS_CONFIG_FILE="+u.Path("none"), "AWS_ROLE_ARN="+tenant.RoleARN, "AWS_ROLE_SESSION_NAME=from-file").
		Run("exec", "deploy", "--token-file",
			"AWS_WEB_IDENTITY_TOKEN_FILE", "--", "aws", "sts", "get-caller-identity", "--endpoint-url", server.URL).Prints(0, "deploy/from-file")

	if r := whoami("arn:aws:iam::123456789012:role/admin"); r.Code == 0 || !strings.Contains(r.Stderr, "trust policy") {
		t.Errorf("the CLI does not show our reason: %s", r)
	}
}
