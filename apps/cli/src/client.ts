import { type AdminClient, type AdminClientOptions, createAdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";

/** Where control is, and who calls it. */
export async function clientOptions(): Promise<AdminClientOptions> {
  const { GATE_URL: url, GATE_TOKEN: token, GATE_ORG: organization } = process.env;
  if (!url || !token) {
    throw new GateError("unauthenticated", "set GATE_URL to control's address, and GATE_TOKEN to a key or a token");
  }
  return { url, token, organization };
}

export async function controlClient(): Promise<AdminClient> {
  return createAdminClient(await clientOptions());
}
