import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { checkServerIdentity, connect, type TLSSocket } from "node:tls";
import { messageOf } from "@gate/shared/errors";
import { Refusal } from "../session/refusal.ts";
import { containFaultsAsIn } from "./faults.ts";

/** libpq's `sslmode` words, with their meanings, for every protocol. */
export const UPSTREAM_TLS_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;

export interface UpstreamTls {
  mode: (typeof UPSTREAM_TLS_MODES)[number];
  /** PEM. Empty means the system's authorities. */
  ca: string;
}

export function requiresTls({ mode }: UpstreamTls): boolean {
  return mode === "require" || mode === "verify-ca" || mode === "verify-full";
}

/** As in libpq, `require` checks the chain when an authority is given. */
export function verifiesChain({ mode, ca }: UpstreamTls): boolean {
  return mode.startsWith("verify-") || (mode === "require" && ca !== "");
}

/** Runs the client's side of a handshake on an open socket. */
export async function startTls(
  socket: Socket,
  host: string,
  tls: UpstreamTls,
  signal: AbortSignal,
): Promise<TLSSocket> {
  const secure = connect({
    socket,
    ...(!isIP(host) && { servername: host }),
    ...(tls.ca && { ca: tls.ca }),
    rejectUnauthorized: verifiesChain(tls),
    checkServerIdentity: (_, certificate) =>
      tls.mode === "verify-full" ? checkServerIdentity(host, certificate) : undefined,
  });
  // Whoever uses the socket learns of a failure by its closing.
  secure.on("error", () => {});
  containFaultsAsIn(socket, secure);
  await once(secure, "secureConnect", { signal });
  return secure;
}

/** The upstream turned a connection away for its encryption, or lack of it, before any password was used. */
export class NotAdmitted extends Error {
  constructor(readonly refusal: Refusal) {
    super(refusal.message);
  }
}

/** Connects with TLS or without, as the mode says. `allow` and `prefer` try the other way too, as in libpq. */
export async function inTlsMode<T>({ mode }: UpstreamTls, attempt: (useTls: boolean) => Promise<T>): Promise<T> {
  const first = mode !== "disable" && mode !== "allow";
  try {
    return await attempt(first);
  } catch (error) {
    if (!(error instanceof NotAdmitted)) throw error;
    if (mode !== "allow" && mode !== "prefer") throw error.refusal;
    return attempt(!first).catch((second: unknown) => {
      throw second instanceof NotAdmitted ? error.refusal : second;
    });
  }
}

export function tlsFailure(resource: string, error: unknown, signal: AbortSignal): Error {
  const problem = signal.aborted ? "it did not answer in time" : messageOf(error);
  const refusal = new Refusal("unreachable", `cannot set up TLS with the upstream of "${resource}": ${problem}`);
  return signal.aborted ? refusal : new NotAdmitted(refusal);
}
