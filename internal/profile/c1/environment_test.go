package c1

import (
	"testing"

	"github.com/c1cred/c1cred/internal/sys/host"
)

func read(t *testing.T, env ...string) *Environment {
	t.Helper()
	e, err := ReadEnvironment(host.New(host.Config{Env: env}))
	if e == nil {
		t.Fatalf("%q: %v", env, err)
	}
	return e
}

func TestTheTenantIsChosenAsTheTerraformProviderDoes(t *testing.T) {
	for domain, want := range map[string]string{
		"": "https://server.example", "other": "https://other.conductor.one", " other.c1eu.ai\n": "https://other.c1eu.ai",
		"https://other.example:8443/": "https://other.example:8443",
	} {
		e := read(t, EnvClientID+"=a@acme.conductor.one/pcc", EnvClientSecret+"=s", EnvServerURL+"=server.example", EnvTenantDomain+"="+domain)
		if e.Tenant.String() != want {
			t.Errorf("%q: %s", domain, e.Tenant)
		}
	}
}

func TestTaggedTerraformTokensComeFirst(t *testing.T) {
	env := []string{EnvClientID + "=ci@acme.conductor.one/wfe", "TFC_WORKLOAD_IDENTITY_TOKEN_AWS=x"}
	for _, name := range []string{
		"TFC_WORKLOAD_IDENTITY_TOKEN", "TFC_WORKLOAD_IDENTITY_TOKEN_C1", "TFC_WORKLOAD_IDENTITY_TOKEN_CONDUCTORONE", EnvOIDCToken,
	} {
		env = append(env, name+"=x")
		if got := read(t, env...).SubjectEnv; got != name {
			t.Errorf("%s is exchanged, not %s", got, name)
		}
	}
}
