import { type AdminClient, type AdminClientOptions, createAdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import { findSaved, hasExpired } from "./login/saved.ts";
import { plainFetch } from "./plain-fetch.ts";

/** Where control is, and who calls it. A token goes only to the address that it was given or saved with. */
export async function clientOptions(): Promise<AdminClientOptions> {
  const { GATE_URL, GATE_TOKEN, GATE_ORG: organization } = process.env;
  if (GATE_URL && GATE_TOKEN) return { url: GATE_URL, token: GATE_TOKEN, organization };

  const { url, saved } = GATE_TOKEN ? {} : await findSaved();
  if (!url) {
    const variables = "set GATE_URL to control's address, and GATE_TOKEN to a key or a token";
    throw new GateError("unauthenticated", GATE_TOKEN ? variables : `run \`gate login URL\`, or ${variables}`);
  }
  const [newest] = saved?.tokens ?? [];
  if (!newest || hasExpired(newest)) {
    const problem = newest ? `your login to ${url} has expired` : `you are not logged in to ${url}`;
    throw new GateError("unauthenticated", `${problem}: run \`gate login\`, or set GATE_URL and GATE_TOKEN`);
  }
  return { url, token: newest.token, organization };
}

export function clientFor(options: Parameters<typeof createAdminClient>[0]): AdminClient {
  return createAdminClient({ ...options, fetch: plainFetch });
}

export async function controlClient(): Promise<AdminClient> {
  return clientFor(await clientOptions());
}
