import { Agent, type ClientRequest, type ClientRequestArgs, request } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { LIMITS } from "../../../limits.ts";
import { dial } from "../../../net/dial.ts";
import { NotAdmitted, startTls, tlsFailure } from "../../../net/upstream-tls.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { StatusRefusal } from "../errors.ts";
import { HTTP_LIMITS } from "../limits.ts";
import { siteOf } from "./site.ts";

interface SessionArgs extends ClientRequestArgs {
  gateSession?: Session;
}

/** Keeps connections to upstreams alive between requests. The callers of one resource share them. */
export class UpstreamPool extends Agent {
  constructor() {
    super({ keepAlive: true, timeout: HTTP_LIMITS.pooledIdleMs, maxFreeSockets: HTTP_LIMITS.pooledConnections });
  }

  request(session: Session, method: string, path: string, headers: readonly string[]): ClientRequest {
    const args: SessionArgs = {
      agent: this,
      gateSession: session,
      method,
      path,
      headers,
      maxHeaderSize: HTTP_LIMITS.headBytes,
      insecureHTTPParser: false,
    };
    const outgoing = request(args);
    outgoing.maxHeadersCount = 0;
    return outgoing;
  }

  override getName({ gateSession }: SessionArgs = {}): string {
    return gateSession ? siteOf(gateSession.resource).poolKey : "";
  }

  override createConnection({ gateSession }: SessionArgs, done?: (error: Error | null, socket: Duplex) => void) {
    if (!gateSession || !done) throw new Error("only a session may dial");
    connect(gateSession).then((socket) => done(null, socket), done as (error: Error) => void);
    return undefined;
  }
}

async function connect(session: Session): Promise<Socket> {
  const { name, host } = session.resource;
  const { tls } = siteOf(session.resource);
  const deadline = new AbortController();
  const { signal } = deadline;
  const timer = setTimeout(() => deadline.abort(), LIMITS.upstreamLoginMs);
  try {
    const socket = await dial(session, signal);
    if (!tls) return socket;
    return await startTls(socket, host, tls, signal).catch((error: unknown) => {
      socket.destroy();
      const failure = tlsFailure(name, error, signal);
      throw failure instanceof NotAdmitted ? failure.refusal : failure;
    });
  } catch (error) {
    throw signal.aborted && error instanceof Refusal ? new StatusRefusal(error.kind, 504, error.message) : error;
  } finally {
    clearTimeout(timer);
  }
}
