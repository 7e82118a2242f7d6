import { GateError, messageOf } from "@gate/shared/errors";
import { isJsonObject } from "@gate/shared/rpc/rules";

const TIMEOUT_MS = 30_000;

/** The OIDC token of the CI job that this runs in. */
export async function ciToken(audience: string): Promise<string> {
  const { GATE_ID_TOKEN, ACTIONS_ID_TOKEN_REQUEST_URL: endpoint, ACTIONS_ID_TOKEN_REQUEST_TOKEN: key } = process.env;
  if (GATE_ID_TOKEN) return GATE_ID_TOKEN;
  if (!endpoint || !key) {
    const remedy =
      "on GitHub give it `permissions: {id-token: write}`, on GitLab declare GATE_ID_TOKEN under `id_tokens`";
    throw new GateError("failed_precondition", `this job has no OIDC token: ${remedy}`);
  }
  try {
    const url = new URL(endpoint);
    url.searchParams.set("audience", audience);
    const headers = { authorization: `Bearer ${key.trim()}` };
    const reply = await fetch(url, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const json = await reply.json().catch(() => undefined);
    if (reply.ok && isJsonObject(json) && typeof json.value === "string") return json.value;
    throw new Error(`HTTP ${reply.status}`);
  } catch (error) {
    const cause = messageOf(error instanceof Error && error.cause ? error.cause : error);
    throw new GateError("unavailable", `GitHub gave no OIDC token: ${cause.replaceAll(key.trim(), "…")}`);
  }
}
