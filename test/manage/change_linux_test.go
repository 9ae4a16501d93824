package manage

import (
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestLoginOverAStoredSignIn(t *testing.T) {
	for name, c := range map[string]changeCase{
		"with only the profile all stays": {command: "--profile work"},
		"a flag changes its key":          {command: "--profile work --use id_token", sets: `use = "id_token"`},
		"the same client needs no force":  {command: "--profile work --issuer $A --client-id cli --username me", sets: `username = "me"`},
		"scopes are completed":            {command: "--profile work --scope api", sets: `scopes = ["api", "openid", "offline_access"]`},
		"exact scopes are not": {
			command: "--profile work --scope api --exact-scopes", sets: `scopes = ["api"]; exact_scopes = true`,
		},
		"another provider keeps nothing": {
			command: "--profile work --issuer $B --client-id cli --ca-file $CA --force",
			sets:    `issuer = "$B"`, unsets: "params urls aws_session_name",
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Keyring()
			provider := h.IdentityProvider()
			other := h.IdentityProvider()
			expand := strings.NewReplacer("$A", provider.URL, "$B", other.URL, "$CA", h.CA).Replace
			h.Run(rig.LoginArgs(h, provider, "--param", "login_hint=ada", "--url", "https://git.test")...).OK()
			before := settingsOf(h, "work")
			h.Run(strings.Fields("login " + expand(c.command))...).OK()
			wantChanged(h, "work", before, expand(c.sets), c.unsets)
		})
	}
}
