package test

import (
	"strings"
	"testing"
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
			e := newEmployee(t)
			other := e.anotherProvider()
			expand := strings.NewReplacer("$A", e.idp.URL, "$B", other.URL, "$CA", e.CA).Replace
			e.login("--param", "login_hint=ada", "--url", "https://git.test").OK()
			before := settingsOf(e.Home, "work")
			e.Run(strings.Fields("login " + expand(c.command))...).OK()
			wantChanged(e.Home, "work", before, expand(c.sets), c.unsets)
		})
	}
}
