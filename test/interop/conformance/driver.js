// The client that MCP's conformance suite runs. It speaks stdio to c1cred mcp, which does all of the HTTP.
import { spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { makeProfile } from "./profile.js";

const server = new URL(process.argv.at(-1));
const context = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? "{}");
const clientInfo = { name: "c1cred-driver", version: "1" };
const capabilities = { elicitation: {}, roots: {}, sampling: {} };
let version = process.env.MCP_CONFORMANCE_PROTOCOL_VERSION ?? "2025-11-25";
const hasSession = version < "2026-07-28";

process.env.C1CRED_HOME = mkdtempSync(join(tmpdir(), "home"));
const profile = await makeProfile(server);
const relay = spawn("c1cred", ["mcp", ...profile, "--url", server.href], { stdio: ["pipe", "pipe", "inherit"] });
relay.on("exit", (status) => process.exit(process.exitCode ?? status));

const waiting = new Map();
const send = (message) => relay.stdin.write(JSON.stringify({ jsonrpc: "2.0", ...message }) + "\n");

// accept answers an elicitation with each field's default.
function accept(params) {
  const fields = Object.entries(params?.requestedSchema?.properties ?? {});
  return { action: "accept", content: Object.fromEntries(fields.map(([name, field]) => [name, field.default ?? true])) };
}

createInterface({ input: relay.stdout }).on("line", (line) => {
  const message = JSON.parse(line);
  if (message.method === undefined) waiting.get(message.id)?.(message);
  else if (message.id !== undefined) send({ id: message.id, result: accept(message.params) });
});

async function request(method, params = {}) {
  const id = waiting.size + 1;
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": version,
    "io.modelcontextprotocol/clientInfo": clientInfo,
    "io.modelcontextprotocol/clientCapabilities": capabilities,
  };
  send({ id, method, params: hasSession ? params : { ...params, _meta } });
  const { result, error } = await new Promise((resolve) => waiting.set(id, resolve));
  if (error?.data?.supported && id === 1) {
    version = error.data.supported[0];
    return request(method, params);
  }
  if (error) throw new Error(`${method}: ${error.message}`);
  return result;
}

async function callTool(call) {
  const result = await request("tools/call", call);
  if (result.resultType !== "input_required") return;
  const inputResponses = Object.fromEntries(Object.entries(result.inputRequests ?? {}).map(([key, ask]) => [key, accept(ask.params)]));
  await request("tools/call", { ...call, inputResponses, requestState: result.requestState });
}

// argumentsFor gives a tool what its scenario looks for.
function argumentsFor(tool, tools) {
  const names = Object.keys(tool.inputSchema?.properties ?? {});
  if (tool.name.endsWith("_echo")) return { schema: tools.find((other) => other !== tool).inputSchema };
  if (names.includes("a")) return { a: 1, b: 2 };
  return names.includes("region") ? { region: "eu" } : {};
}

async function useServer() {
  let offers = {};
  if (hasSession) {
    offers = (await request("initialize", { protocolVersion: version, capabilities, clientInfo })).capabilities;
    send({ method: "notifications/initialized" });
  } else {
    offers = (await request("server/discover").catch(() => ({}))).capabilities ?? {};
  }
  const { tools = [] } = await request("tools/list");
  for (const call of context.toolCalls ?? tools.map((tool) => ({ name: tool.name, arguments: argumentsFor(tool, tools) }))) {
    await callTool(call).catch(console.error);
  }
  for (const { uri } of offers.resources ? (await request("resources/list")).resources : []) {
    await request("resources/read", { uri });
  }
  for (const { name } of offers.prompts ? (await request("prompts/list")).prompts : []) {
    await request("prompts/get", { name });
  }
}

await useServer().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
relay.stdin.end();
