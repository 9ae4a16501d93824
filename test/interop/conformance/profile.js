// Makes the profile for a scenario, as a user would who has read the server's documentation.
// So the issuer and the resource are looked up here: c1cred does not take them from a server.
import { execFileSync } from "node:child_process";

const scenario = process.env.MCP_CONFORMANCE_SCENARIO;
const context = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? "{}");

function c1cred(args, input = "") {
  execFileSync("c1cred", args, { input, stdio: ["pipe", "inherit", "inherit"] });
}

async function resourceMetadata(server) {
  const refusal = await fetch(server, { method: "POST", headers: { "content-type": "application/json" }, body: "{}" });
  const named = refusal.headers.get("www-authenticate")?.match(/resource_metadata="([^"]+)"/)?.[1];
  const wellKnown = server.origin + "/.well-known/oauth-protected-resource";
  for (const address of [named, wellKnown + server.pathname, wellKnown].filter(Boolean)) {
    const reply = await fetch(address);
    if (reply.ok) return reply.json();
  }
  return { authorization_servers: [server.origin] };
}

function crossAppAccess(app, issuer, resource) {
  process.env.ID_TOKEN = context.idp_id_token;
  c1cred([
    "add", "grant", "--token-url", context.idp_token_endpoint, "--client-id", context.idp_client_id, "--no-verify",
    "--subject-env", "ID_TOKEN", "--subject-token-type", "id_token", "--audience", issuer, "--param", "resource=" + resource,
    "--param", "requested_token_type=urn:ietf:params:oauth:token-type:id-jag",
  ]);
  c1cred(["add", ...app, "--no-verify", "--grant", "jwt-bearer", "--subject-profile", "grant", "--auth", "basic"], context.client_secret);
}

// makeProfile returns the arguments that name the profile to c1cred mcp.
export async function makeProfile(server) {
  if (!scenario.startsWith("auth/")) {
    process.env.CONDUCTORONE_ACCESS_TOKEN = "unchecked";
    process.env.CONDUCTORONE_SERVER_URL = server.origin;
    return [];
  }
  const metadata = await resourceMetadata(server);
  const issuer = metadata.authorization_servers[0];
  const resource = metadata.resource ?? server.href;
  const app = [
    "--profile", "app", "--issuer", issuer, "--client-id", context.client_id ?? "c1cred", "--url", server.origin,
    "--param", "resource=" + resource,
  ];
  switch (scenario) {
    case "auth/client-credentials-basic":
      c1cred(["add", ...app], context.client_secret);
      break;
    case "auth/client-credentials-jwt":
      c1cred(["add", ...app, "--assertion-audience", issuer], context.private_key_pem);
      break;
    case "auth/wif-jwt-bearer":
      process.env.WORKLOAD = context.valid_jwt;
      c1cred(["add", ...app, "--grant", "jwt-bearer", "--subject-env", "WORKLOAD"]);
      break;
    case "auth/enterprise-managed-authorization":
      crossAppAccess(app, issuer, resource);
      break;
    case "auth/dpop":
    case "auth/dpop-nonce":
      c1cred(["login", ...app, "--dpop"]);
      break;
    default:
      c1cred(["login", ...app, ...(context.client_secret ? ["--auth", "basic"] : [])], context.client_secret);
  }
  return ["app"];
}
