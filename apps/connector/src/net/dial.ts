import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { systemCodeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import { containFaults } from "./faults.ts";

const PROBLEMS: Partial<Record<string, string>> = {
  ECONNREFUSED: "it refused the connection",
  ENOTFOUND: "its host name is unknown",
  EAI_AGAIN: "its host name could not be looked up",
  EHOSTUNREACH: "there is no route to it",
  ENETUNREACH: "there is no route to it",
};

export type Destination = Pick<Session["resource"], "name" | "host" | "port" | "tls">;

/** A connector's only way to an upstream, and it takes an authorized session. */
export function dial({ resource, logger }: Session, signal: AbortSignal): Promise<Socket> {
  return reach(resource, logger, signal);
}

/** For the relay of `gate trace`, which has no sessions. `signal` destroys the socket, also later. */
export async function reach({ host, port, name }: Destination, logger: Logger, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: LIMITS.keepAliveMs });
  // A failure closes the socket, and whoever uses it acts on that.
  socket.on("error", () => {});
  containFaults(socket, logger);
  signal.addEventListener("abort", () => socket.destroy(), { once: true });
  try {
    await once(socket, "connect", { signal });
    return socket;
  } catch (error) {
    // The address is not the client's to know.
    const code = systemCodeOf(error instanceof AggregateError ? error.errors[0] : error) ?? "";
    const problem = signal.aborted ? "it did not answer in time" : (PROBLEMS[code] ?? code);
    throw new Refusal("unreachable", `cannot reach the upstream of "${name}": ${problem}`);
  }
}
