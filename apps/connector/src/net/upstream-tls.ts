import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { checkServerIdentity, connect, type TLSSocket } from "node:tls";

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

/** Runs the client's side of a handshake on an open socket. */
export async function startTls(
  socket: Socket,
  host: string,
  tls: UpstreamTls,
  signal: AbortSignal,
): Promise<TLSSocket> {
  // As in libpq, `require` checks the chain when an authority is given.
  const verifiesChain = tls.mode.startsWith("verify-") || (tls.mode === "require" && tls.ca !== "");
  const secure = connect({
    socket,
    ...(!isIP(host) && { servername: host }),
    ...(tls.ca && { ca: tls.ca }),
    rejectUnauthorized: verifiesChain,
    checkServerIdentity: (_, certificate) =>
      tls.mode === "verify-full" ? checkServerIdentity(host, certificate) : undefined,
  });
  // Whoever uses the socket learns of a failure by its closing.
  secure.on("error", () => {});
  await once(secure, "secureConnect", { signal });
  return secure;
}
