package mint

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestTaggedTerraformTokenAndTenantDomain(t *testing.T) {
	h := rig.NewParallel(t)
	issuer := h.Provider()
	h.Set("C1CRED_CA_FILE="+h.CA, "CONDUCTORONE_CLIENT_ID="+h.Tenant.NewTrust(issuer.Issuer()).ID,
		"TFC_WORKLOAD_IDENTITY_TOKEN="+rig.WorkloadToken(issuer, "run", "aws.workload.identity", 0),
		"TFC_WORKLOAD_IDENTITY_TOKEN_C1="+rig.WorkloadToken(issuer, "run", "127.0.0.1", 0),
		"CONDUCTORONE_SERVER_URL="+issuer.URL, "CONDUCTORONE_TENANT_DOMAIN="+h.Tenant.Host)
	h.Token()
	if issuer.Requests() != 0 {
		t.Error("the server URL outranked the tenant domain")
	}
}
