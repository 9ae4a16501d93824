# The checks of MCP's conformance suite that c1cred does not claim. Any other failure fails the test, and so does one of these that passes.
client:
  # The user gives the client's ID and the way it authenticates: c1cred registers no client.
  - auth/authorization-server-migration:sep-2352-reregister-on-as-change
  - auth/basic-cimd:cimd-client-id-used
  - auth/metadata-default:client-registration
  - auth/metadata-var1:client-registration
  - auth/metadata-var2:client-registration
  - auth/metadata-var3:client-registration
  - auth/token-endpoint-auth-basic:token-endpoint-auth-method
  - auth/token-endpoint-auth-post:token-endpoint-auth-method
  # The profile says which scopes and which resource to ask for, and never the server.
  - auth/resource-mismatch:resource-mismatch-rejected
  - auth/scope-from-scopes-supported:scope-from-scopes-supported
  - auth/scope-from-www-authenticate:scope-from-www-authenticate
  - auth/scope-omitted-when-undefined:scope-omitted-when-undefined
  - auth/scope-step-up
