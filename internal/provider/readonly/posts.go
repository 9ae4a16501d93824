package readonly

import (
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// readingPosts are the tenant's POSTs that only read, below /api/v1. A * stands for one ID.
//
// They are the operations in the OpenAPI file of the vendor's Terraform provider 1.5.0 whose names say
// that they search, list, get or count. secrets/*/view is left out, since it hands out a shared secret, and so
// are those that test or validate, some of which send mail or run code. A suffix such as /search would
// not do, since many POSTs that write end in an ID that the user chooses.
var readingPosts = []string{
	"app_users/owned_service_accounts",
	"appentitlementmonitorbinding/get",
	"apps/*/connectors/*/mcp_resources/search",
	"apps/*/connectors/*/mcp_tools/search",
	"apps/*/connectors/*/tool_bindings/by_tools",
	"apps/*/mcp_servers/search",
	"connectorcatalog",
	"decoys/search",
	"findings/search",
	"functions/*/invocations/search",
	"grants/feed",
	"role-mining/suggestions/*/users",
	"search/all_automation_executions",
	"search/app_resource_types",
	"search/app_resources",
	"search/app_users",
	"search/apps",
	"search/attributes",
	"search/automation_executions",
	"search/automation_versions",
	"search/automations",
	"search/credential-inventory-policies",
	"search/entitlements",
	"search/finding_audits",
	"search/functions",
	"search/grants",
	"search/graph",
	"search/graph/counts",
	"search/graph/resources",
	"search/hooks",
	"search/iam/external_clients",
	"search/iam/personal_clients",
	"search/iam/personal_devices",
	"search/local-directory-invitations",
	"search/past-grants",
	"search/policies",
	"search/recovery-policies",
	"search/request_catalog/entitlements",
	"search/role-mining/suggestions",
	"search/secrets-admin",
	"search/secrets-admin/audit_events",
	"search/secrets/audit_events",
	"search/secrets/mine",
	"search/session-policies",
	"search/sign-in-policies",
	"search/ssf-receiver-events",
	"search/sso/applications",
	"search/step-up/providers",
	"search/step-up/transactions",
	"search/systemlog/exports",
	"search/tasks",
	"search/user-ownership",
	"search/users",
	"search/webhooks",
	"search/workload_federation_trusts",
	"search/xaa/access_profile_scope_bindings",
	"search/xaa/access_profiles",
	"search/xaa/client_audience_mappings",
	"search/xaa/resource_servers",
	"search/xaa/scopes",
	"service_principals/bindings/list",
	"settings/email-provider/audit-events",
	"systemlog/events",
	"systemlog/exports/*/events",
	"task/audits",
	"users/introspect",
}

// IsReadingPost reports whether a POST to that path of the tenant's only reads. The path is as it is sent, with its escapes.
func IsReadingPost(path string) bool {
	below, ok := strings.CutPrefix(path, "/api/v1/")
	return ok && slices.ContainsFunc(readingPosts, func(pattern string) bool { return matches(pattern, below) })
}

func matches(pattern, path string) bool {
	for {
		before, after, hasID := strings.Cut(pattern, "*")
		if !hasID {
			return path == pattern
		}
		rest, ok := strings.CutPrefix(path, before)
		id, _, _ := strings.Cut(rest, "/")
		if !ok || !isID(id) {
			return false
		}
		pattern = after
		path = rest[len(id):]
	}
}

// isID refuses one word: apps/A/connectors/bindings/mcp_tools/search would also fit apps/*/*/bindings/*/*, which writes.
func isID(segment string) bool {
	return segment != "" && text.IsAlnumOr(segment, "-_") && !strings.EqualFold(segment, "bindings")
}
