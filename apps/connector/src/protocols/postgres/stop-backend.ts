import { setTimeout as sleep } from "node:timers/promises";
import { LIMITS } from "../../limits.ts";
import { hangUp } from "../../net/hang-up.ts";
import type { Session } from "../../session/session.ts";
import { connectUpstream, type Upstream } from "./login/upstream.ts";
import { passwordAuthenticator } from "./login/upstream-auth.ts";
import { query, TERMINATE } from "./wire/frontend.ts";

const FIRST_CANCEL_MS = 300;
const FURTHER_CANCELS_MS = [50, 150, 400];
const LAST_STOPS_MS = 2000;

const underWay = new Set<Promise<void>>();

/** Closes an upstream connection and stops what runs on it. A server does not notice a closed connection while it works. */
export function stopBackend(session: Session, upstream: Upstream): void {
  const stopping = stop(session, upstream).finally(() => underWay.delete(stopping));
  underWay.add(stopping);
}

/** Stopping takes new connections, so a process that exited at once would leave the statements running. */
export async function backendsStopped(): Promise<void> {
  await Promise.race([Promise.allSettled(underWay), sleep(LAST_STOPS_MS, undefined, { ref: false })]);
}

async function stop(session: Session, upstream: Upstream): Promise<void> {
  upstream.socket.removeAllListeners("data");
  // A pooler forgets the key once its client has gone.
  await Promise.race([upstream.cancel(), sleep(FIRST_CANCEL_MS)]);
  upstream.socket.destroy();
  // The server may be full or gone, and the cancel requests remain.
  const terminated = terminateBackend(session, upstream).catch(() => {});
  // A cancel request does nothing between two statements, and the server may have been sent more than one.
  for (const delay of FURTHER_CANCELS_MS) {
    await sleep(delay);
    void upstream.cancel();
  }
  await terminated;
}

/** A function can catch a cancellation, and not this. In passthrough Gate has no account to do it with. */
async function terminateBackend(session: Session, { key, openedAt }: Upstream): Promise<void> {
  const { credentials } = session.resource;
  if (!credentials) return;
  const authenticator = () => passwordAuthenticator(credentials.username, async () => credentials.password);
  const { socket } = await connectUpstream(session, new Map(), authenticator);
  // A pooler makes its process ids up, and a server uses them again, so the backend must also be of the right age.
  const age = Math.round(performance.now() - openedAt);
  const sql = `SELECT pg_catalog.pg_terminate_backend(pid) FROM pg_catalog.pg_stat_activity
    WHERE pid = ${key.readInt32BE()} AND usename = session_user AND backend_start BETWEEN
      pg_catalog.now() - interval '${age + LIMITS.upstreamLoginMs} ms' AND pg_catalog.now() - interval '${age - 1000} ms'`;
  hangUp(socket, Buffer.concat([query(sql), TERMINATE]));
}
