package aws_test

import (
	"os"
	"time"

	"github.com/c1cred/c1cred/protocol/aws"
)

func Example() {
	_ = aws.Reply{AccessKeyID: "ASIA1", SecretAccessKey: "key", SessionToken: "session", Expires: time.Unix(1800000000, 5)}.Encode(os.Stdout)
	// Output:
	// {"Version":1,"AccessKeyId":"ASIA1","SecretAccessKey":"key","SessionToken":"session","Expiration":"2027-01-15T08:00:00Z"}
}
