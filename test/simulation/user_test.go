//go:build unix

package simulation

import (
	"os"
	"path/filepath"

	"github.com/c1cred/c1cred/internal/deliver/tokenfile"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret/vault"
)

// user is a long-lived user of one profile's tokens.
type user struct {
	// token is what c1cred offers now.
	token func() (string, error)
	// holdsLast says that it offers the last token while there is no other, as a file does.
	holdsLast bool
	// revoke ends the user's token or session at the provider, and does what the user would then do.
	revoke func()
}

const (
	tokenURL = `token_url = "http://127.0.0.1:1/token"`
	robot    = tokenURL + "\nclient_id = 'robot'\nauth = 'post'\nsecret_env = 'SECRET'\n"
	person   = tokenURL + `
client_id = "cli"
sign_in = "browser"
authorize_url = "http://127.0.0.1:1/authorize"
keychain = "file"
keychain_item = "session"
`
)

var request = engine.Request{Profile: "work"}

func (s *simulation) runRenewer() *engine.Renewer {
	s.writeProfile(robot)
	renewer := s.engine.Hold(request)
	renewer.IdleEvery = *idle
	s.must(renewer.Run(s.t.Context()))
	return renewer
}

// listener is the proxy, or another user of a renewer that hears of refusals.
func listener(s *simulation) user {
	renewer := s.runRenewer()
	admit := func(*profile.Profile) error { return nil }
	return user{
		token: func() (string, error) {
			lease, err := renewer.Lease(s.t.Context(), admit)
			return lease.Token.Value, err
		},
		revoke: func() {
			lease, err := renewer.Lease(s.t.Context(), admit)
			s.must(err)
			s.provider.change(func() { clear(s.provider.expiries) })
			renewer.Refused(lease)
		},
	}
}

// reader reads a token file. Its keeper gets no requests.
func reader(s *simulation) user {
	file, err := tokenfile.Open(s.engine.Host(), filepath.Join(s.home, "tokens", "work"), nil)
	s.must(err)
	keeper, err := file.Keep(s.t.Context(), s.runRenewer())
	s.must(err)
	s.t.Cleanup(keeper.Stop)
	return user{
		token: func() (string, error) {
			content, err := os.ReadFile(file.Path())
			return string(content), err
		},
		holdsLast: true,
		revoke: func() {
			s.provider.change(func() { clear(s.provider.expiries) })
			s.must(s.engine.Clear(s.t.Context(), request.Profile))
		},
	}
}

// employee runs commands with a person's session.
func employee(s *simulation) user {
	s.writeProfile(person)
	signIn := func() {
		p, err := profile.Choose(s.engine.Host(), request.Profile, "")
		s.must(err)
		item := vault.NewItem("")
		item.Session = &vault.Session{RefreshToken: s.provider.signIn()}
		s.must(s.engine.Sources().Vault.Save(s.t.Context(), p, item))
	}
	token := func() (string, error) {
		result, err := s.engine.Get(s.t.Context(), request)
		return result.Value, err
	}
	signIn()
	return user{
		token: token,
		revoke: func() {
			s.provider.change(func() { s.provider.refreshToken = "" })
			s.must(s.engine.Clear(s.t.Context(), request.Profile))
			if _, err := token(); err == nil {
				s.fail("a session that has ended gives a token")
			}
			signIn()
		},
	}
}
