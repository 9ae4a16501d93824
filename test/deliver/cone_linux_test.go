package deliver

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestConeActsAsExecsProfile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Install("bin")
	rig.InstallCone(h)
	h.Profile("work")
	const own = "client-id: own@other.test/pcc, client-secret: own"
	withToken := "the token at " + h.Tenant.Host
	withSecret := h.Client.ID + " at " + h.Tenant.Host
	for _, keys := range []string{own, "client-id: own@other.test/pcc", own + ", api-endpoint: elsewhere.test"} {
		h.Write(".conductorone/config.yaml", "profiles: {default: {"+keys+"}, prod: {"+keys+"}}")
		for _, program := range [][]string{{"cone", "whoami"}, {"puppet", "run", "cone", "whoami"}, {"cone", "-p", "prod", "whoami"}} {
			h.Run(append([]string{"exec", "--"}, program...)...).Prints(0, withToken)
			h.Run(append([]string{"exec", "--with-secret", "--"}, program...)...).Prints(0, withSecret)
		}
	}
	h.Run("exec", "--", "cone", "-p", "prod").Warns(0, "cone's own choice of a profile is ignored")
	h.Run("exec", "--with-secret", "--", "cone", "aws", "setup").Warns(0, "saves the secret in plain text", "not the one that exec was given")
	h.Run("exec", "--", "cone", "login").Prints(0, "elsewhere.test") // it must see the profiles, or would write over them

	for _, line := range [][]string{{"search", "--query", "login"}, {"search", "--query", "aws", "--app", "setup"}, {"-o", "login", "token"}} {
		h.Run(append([]string{"exec", "--with-secret", "--", "cone"}, line...)...).Prints(0, withSecret)
	}
	h.Write(".conductorone/config.yaml", "profiles: {default: {"+own+"}}")
	h.Run("exec", "--", "cone", "token").Says(1, "no credentials")
	h.Run("exec", "--", "puppet", "run", "cone", "token").Says(1, "no credentials")

	h.Write(".conductorone/config.yaml", "profiles: {My Prod: {client-id: '"+h.Client.ID+"', client-secret: '"+h.Client.Secret+"'}}")
	h.With("C1CRED_PASSPHRASE=p").Run("import", "cone", "--keychain", "file").
		Says(0, "my-prod: imported", "c1cred exec my-prod -- cone aws credentials")
}

func TestEachRunGivesConeAnotherUnusedProfile(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	first := rig.StartJob(t, h).Getenv("CONE_PROFILE")
	if second := rig.StartJob(t, h).Getenv("CONE_PROFILE"); first == "" || first == second {
		t.Errorf("%q, and then %q", first, second)
	}
}

func TestC1iNeedsTheSecret(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	c1i := h.Write("c1i", "#!/bin/sh\n")
	h.Run("exec", "--", c1i).Says(0, "acts as its own login", "--with-secret")
	h.Run("exec", "--with-secret", "--", c1i).Silent()
}
