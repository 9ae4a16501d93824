package input

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/secret/sshagent"
	"github.com/c1cred/c1cred/internal/sys/budget"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/retry"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// outsideKey is a private key that another program holds. The profile has only its public half,
// which also tells whose the tokens are, so that a cache hit runs nothing.
type outsideKey struct {
	profile *profile.Profile
	public  []byte
	program signerProgram
}

// signerProgram is a program that signs: [agentSigner] or [commandSigner].
type signerProgram interface {
	// open checks all that it can without a signature.
	open(context.Context, secret.Public) (jwt.Outside, error)
}

func (r *Reader) outsideKey(p *profile.Profile, program signerProgram) (Secret, error) {
	public, err := read(r.Host, p, "public key", "", p.PublicKey)
	return outsideKey{profile: p, public: public, program: program}, err
}

func (o outsideKey) Key() string { return token.KeyOf("outside", token.Digest(string(o.public))) }

func (o outsideKey) Load(ctx context.Context) (secret.Secret, error) {
	public, err := secret.ReadPublic(o.public, o.profile)
	if err != nil {
		return secret.Secret{}, err
	}
	signer, err := o.program.open(ctx, public)
	return secret.Secret{Outside: signer, Algorithm: public.Algorithm, KeyID: public.KeyID, Certificate: public.Certificate}, err
}

// commandSigner is the profile's sign_command.
type commandSigner struct{ command command }

func (c commandSigner) open(_ context.Context, public secret.Public) (jwt.Outside, error) {
	ask := func(ctx context.Context, message []byte) ([]byte, error) {
		return c.sign(ctx, public.Algorithm, message)
	}
	return jwt.Outside{Name: "sign_command", Key: public.Key, Alg: public.Algorithm, Ask: ask}, nil
}

// sign offers the message in each way that a tool may want it.
func (c commandSigner) sign(ctx context.Context, algorithm string, message []byte) ([]byte, error) {
	dir, err := files.NewScratch("", files.ForSigning)
	if err != nil {
		return nil, err
	}
	defer dir.Remove()
	input := filepath.Join(dir.Path, "input")
	digest := filepath.Join(dir.Path, "digest")
	if err := os.WriteFile(input, message, 0o600); err != nil {
		return nil, err
	}
	if err := os.WriteFile(digest, jwt.Digest(algorithm, message), 0o600); err != nil {
		return nil, err
	}
	c.command.input = message
	c.command.variables = []string{"C1CRED_SIGN_INPUT=" + input, "C1CRED_SIGN_DIGEST=" + digest, "C1CRED_SIGN_ALG=" + algorithm}
	h := c.command.host
	if h.CanAsk() {
		defer h.Announce("waiting for sign_command; its key may need a touch or a PIN", nil)()
		return c.command.run(ctx)
	}
	// With nobody to wait for, a signer that is silent may have hung, and signing twice does no harm.
	ctx, cancel := budget.Deadline(ctx)
	defer cancel()
	return retry.Hedge(ctx, c.command.run, c.command.run)
}

// agentSigner is an ssh-agent.
type agentSigner struct {
	host    *host.Host
	profile *profile.Profile
}

// agentTimeout is the wait for an agent when nobody is there to touch a key.
const agentTimeout = 5 * time.Second

func (a agentSigner) open(ctx context.Context, public secret.Public) (jwt.Outside, error) {
	socket := cmp.Or(a.profile.Resolve(a.profile.SSHAgentSocket, a.host.Home()), sshagent.Usual(a.host.Getenv("SSH_AUTH_SOCK")))
	switch {
	case !sshagent.Offers(public.Algorithm):
		return jwt.Outside{}, fault.New(fault.Invalid, "an ssh-agent cannot sign with %s", public.Algorithm).
			WithHint("use assertion_alg RS256 or RS512, or a sign_command")
	case socket == "":
		return jwt.Outside{}, fault.New(fault.Keychain, "there is no ssh-agent, since SSH_AUTH_SOCK is not set").
			WithHint("start one, or name its socket in ssh_agent_socket")
	}
	key := sshagent.Key{Socket: socket, Public: public.Key}
	ctx, done := a.await(ctx, "waiting for the ssh-agent: unlock it, or let it list its keys")
	defer done()
	ask := func(ctx context.Context, message []byte) ([]byte, error) {
		return a.sign(ctx, key, public.Algorithm, message)
	}
	signer := jwt.Outside{Name: "the ssh-agent", Key: public.Key, Alg: public.Algorithm, Ask: ask}
	return signer, explainAgent(key.Find(ctx), socket)
}

// await begins a call that the agent may ask its user about. Where there may be one,
// the wait does not count against the profile's timeout.
func (a agentSigner) await(ctx context.Context, notice string) (_ context.Context, done func()) {
	begin := budget.Pause
	if !a.host.CanAsk() || budget.IsOptional(ctx) {
		ctx = budget.Within(ctx, agentTimeout)
		begin = budget.Deadline
	}
	ctx, end := begin(ctx)
	endNotice := a.host.Announce(notice, nil)
	return ctx, func() {
		endNotice()
		end()
	}
}

func (a agentSigner) sign(ctx context.Context, key sshagent.Key, algorithm string, message []byte) ([]byte, error) {
	ctx, done := a.await(ctx, "waiting for the ssh-agent: touch the key, or confirm its use")
	defer done()
	signature, err := key.Sign(ctx, algorithm, message)
	return signature, explainAgent(err, key.Socket)
}

func explainAgent(err error, socket string) error {
	if err == nil {
		return nil
	}
	failure := fault.New(fault.Keychain, "the ssh-agent at %s %w", socket, err)
	switch {
	case errors.Is(err, sshagent.ErrNoKey):
		return failure.WithHint("add it with ssh-add, or unlock the agent; ssh-add -l lists its keys")
	case errors.Is(err, sshagent.ErrRefused):
		return failure.WithHint("the key may need a confirmation that was declined or could not be shown (ssh-add -c), " +
			"or be limited to certain hosts (ssh-add -h)")
	case errors.Is(err, context.DeadlineExceeded):
		return failure.WithHint("if it asks before it answers, or its key needs a touch, run this in a terminal, without C1CRED_NO_PROMPT")
	}
	return failure.WithHint("start it, or name another in ssh_agent_socket")
}
