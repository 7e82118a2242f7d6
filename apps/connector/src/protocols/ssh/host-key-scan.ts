import { connect } from "node:net";
import {
  formatPublicKey,
  PUBLIC_KEY_HINT,
  parsePublicKeys,
  SIGNATURE_ALGORITHMS,
} from "@gate/shared/crypto/ssh-public-key";
import { systemCodeOf } from "@gate/shared/errors";
import { LIMITS } from "../../limits.ts";
import { clientRole } from "./wire/roles.ts";
import { ciphersLoaded, Transport } from "./wire/transport.ts";

/** Has a server prove its host key, and hangs up. No credential is sent, so this takes no session. */
export async function scanHostKey(host: string, port: number): Promise<{ hostKey: string } | { problem: string }> {
  await ciphersLoaded;
  let problem = "it does not answer as an SSH server";
  let hostKey = "";
  const socket = connect({ host, port, signal: AbortSignal.timeout(LIMITS.upstreamLoginMs) }).on("error", (error) => {
    const code = systemCodeOf(error);
    problem = code === "ABORT_ERR" ? "it did not answer in time" : `cannot connect: ${code}`;
  });
  const role = clientRole([...SIGNATURE_ALGORITHMS.keys()], (key) => {
    hostKey = formatPublicKey(key);
    return true;
  });
  const transport = new Transport(socket, role);
  try {
    await transport.established();
    return parsePublicKeys(hostKey) ? { hostKey } : { problem: `its key is not ${PUBLIC_KEY_HINT}` };
  } catch {
    return { problem: transport.problem ?? problem };
  } finally {
    transport.disconnect();
  }
}
