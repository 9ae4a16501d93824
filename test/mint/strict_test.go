package mint

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestStrictRefusesWhatWouldBeIgnored(t *testing.T) {
	t.Parallel()
	const team = "[profiles.team]\ntoken_url = 'https://idp.example/token'\nclient_id = 'app'\n"
	for cause, run := range map[string]func(h *rig.Home) rig.Result{
		"more than once":           func(h *rig.Home) rig.Result { return h.Run("token", "--format", "raw", "--format", "json") },
		"--url is empty":           func(h *rig.Home) rig.Result { return h.Run("token", "--url", "") },
		"--timeout is zero":        func(h *rig.Home) rig.Result { return h.Run("set", "--timeout", "0s", "--username", "a") },
		"C1CRED_HOME is empty":     func(h *rig.Home) rig.Result { return h.With("C1CRED_HOME=").Run("token") },
		"did you mean":             func(h *rig.Home) rig.Result { return h.Pipe(`{"profil":"work"}`, "get") },
		"profile is empty":         func(h *rig.Home) rig.Result { return h.Pipe(`{"profile":""}`, "get") },
		"a url is read as":         func(h *rig.Home) rig.Result { return h.Run("set", "--url", "https://a.example/b?c") },
		"aws_region has no effect": func(h *rig.Home) rig.Result { return h.Run("set", "--aws-region", "eu-west-1") },
		"aws_duration has no effect": func(h *rig.Home) rig.Result {
			return h.Run("add", "new", "--client-id", h.Client.ID, "--secret-env", "SECRET", "--ca-file", h.CA, "--aws-duration", "1h")
		},
		"--setup has no effect": func(h *rig.Home) rig.Result {
			return h.Run("import", "file", h.Write("team.toml", team), "--yes", "--setup")
		},
		"cannot refresh": func(h *rig.Home) rig.Result {
			return h.With("CONDUCTORONE_ACCESS_TOKEN=opaque").Run("token", "--refresh")
		},
	} {
		t.Run(cause, func(t *testing.T) {
			h := rig.NewParallel(t)
			h.Profile("work")
			before := h.Run("export").OK()
			run(h.With(strict)).Warns(2, "C1CRED_STRICT", cause)
			if h.Tenant.Requests() != 0 || h.Run("export").OK() != before {
				t.Error("something was sent or stored")
			}
			run(h).Warns(0, "warning", cause)
		})
	}
}

func TestStrictLeavesOtherWarningsAlone(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.With(strict).Run("token", "--min-ttl", "5h").Warns(0, "warning", "less than the 5h")
}
