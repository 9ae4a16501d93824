//go:build unix

package interop

import (
	"fmt"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
)

// renegotiating is a token endpoint that renegotiates before it answers, as IIS and
// Apache do where a path takes a client certificate. Go's own server cannot.
const renegotiating = `
const { readFileSync } = require('fs');
const server = require('https').createServer({ cert: readFileSync('ca.pem'), key: readFileSync('key.pem'), maxVersion: ` +
	`'TLSv1.2' }, (req, res) => {
  req.resume().on('end', () => req.socket.renegotiate({ requestCert: true, rejectUnauthorized: false }, (err) => {
    res.end(err ? String(err) : '{"access_token":"renegotiated","expires_in":600}');
  }));
}).listen(0, '127.0.0.1', () => console.log(server.address().port));`

func TestAServerThatRenegotiates(t *testing.T) {
	t.Parallel()
	u := newUser(t, "node")
	u.Write("key.pem", tenant.CAKey())
	cmd := u.Command("node", "-e", renegotiating)
	stdout, err := cmd.StdoutPipe()
	rig.Must(t, err)
	u.Daemon(cmd)
	var port string
	_, err = fmt.Fscanln(stdout, &port)
	rig.Must(t, err)
	u.Set("SECRET=password")
	u.WriteProfile("app", `client_id = "app"`, `token_url = "https://127.0.0.1:`+port+`/token"`, `secret_env = "SECRET"`)
	u.Run("token", "app").Prints(0, "renegotiated")
}
