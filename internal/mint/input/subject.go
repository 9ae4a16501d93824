package input

import (
	"context"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// givenSubject is a subject token that is at hand.
type givenSubject string

func newGivenSubject(raw []byte) givenSubject { return givenSubject(text.Trim(text.Decode(raw))) }

// Key is the same for a newer token of the same subject.
func (g givenSubject) Key() string { return jwt.Identity(string(g)) }

func (g givenSubject) Issue(context.Context, token.Need) (token.Token, error) {
	return token.Token{Value: string(g), Origin: token.Given}, nil
}

// commandSubject is what a subject_command prints, when it runs only for a mint.
// A hit does not run it, so the workload is known by all that the command would see.
type commandSubject struct{ command command }

func newCommandSubject(h *host.Host, p *profile.Profile) commandSubject {
	c := newCommand(h, p, "subject_command", p.SubjectCommand)
	c.envIsKey = true
	return commandSubject{c}
}

func (c commandSubject) Key() string { return token.KeyOf(c.command.line, c.command.environment()...) }

func (c commandSubject) Issue(ctx context.Context, _ token.Need) (token.Token, error) {
	printed, err := c.command.run(ctx)
	return token.Token{Value: string(newGivenSubject(printed))}, err
}
