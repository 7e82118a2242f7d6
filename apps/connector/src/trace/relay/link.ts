import type { Socket } from "node:net";
import type { Logger } from "@gate/shared/logger";
import type { TlsAcceptor } from "../../net/client-tls.ts";
import type { Destination } from "../../net/dial.ts";
import { Refusal } from "../../session/refusal.ts";
import { TokenGuard } from "../../session/token-guard.ts";

/** One client's way to the server, while it logs in. */
export interface Link {
  /** The socket becomes another when TLS starts. */
  client: { socket: Socket };
  destination: Destination;
  tls: Pick<TlsAcceptor, "accept"> | undefined;
  /** Whether the client is on another machine. */
  isRemote: boolean;
  logger: Logger;
  /** Aborts when the login fails or takes too long, and closes what was dialled. */
  signal: AbortSignal;
  /** Tells the trace how the server was reached. */
  reached(server: Socket): void;
}

/** Logs a client in. Resolves with the server's socket, or with nothing once the client has been told why not. */
export type LogIn = (link: Link) => Promise<Socket | undefined>;

/** Whoever runs the relay chose its server, which may be a connector, and so may be sent a token. */
export const ANY_PASSWORD = new (class extends TokenGuard {
  override checkPassword(password: Buffer): Buffer {
    return password;
  }
})(undefined);

/** A server that asks for no password trusts the relay's address, which says nothing about a client elsewhere. */
export function assertProved({ isRemote }: Link, hasProof: boolean): void {
  if (hasProof || !isRemote) return;
  throw new Refusal("denied", "the server asked for no password, so this relay admits only clients on its own machine");
}
