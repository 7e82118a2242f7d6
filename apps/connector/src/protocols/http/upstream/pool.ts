import { Agent, type ClientRequest, type ClientRequestArgs, request } from "node:http";
import type { Socket } from "node:net";
import { LIMITS } from "../../../limits.ts";
import { expectShortMessages } from "../../../net/busy-socket.ts";
import { dial } from "../../../net/dial.ts";
import { NotAdmitted, startTls, tlsFailure } from "../../../net/upstream-tls.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { StatusRefusal } from "../errors.ts";
import { keyOf } from "../headers.ts";
import { HTTP_LIMITS } from "../limits.ts";
import { siteOf } from "./site.ts";

interface SessionArgs extends ClientRequestArgs {
  gateSession?: Session;
}

interface Pooled {
  socket: Socket;
  /** The last request that it was given. */
  request: ClientRequest;
  /** How long it may stay idle after that, and until when. */
  idleMs: number;
  expiresAt: number;
  /** As it became idle. Whatever comes after that answers nobody, and the rest of it would reach the next caller. */
  bytesRead: number;
}

const SWEEP_MS = 500;
/** Gate gives up a connection this long before the upstream has said that it will. */
const HINT_MARGIN_MS = 1000;
/** These log in the connection, so its next caller would pass for this one. */
const CONNECTION_LOGIN = /^(?:ntlm|negotiate)\s/i;

/**
 * Keeps connections to upstreams alive between requests. The callers of one resource share them. It replaces the
 * bookkeeping of Node's agent, which copies its options and sets a timer for every request.
 */
export class UpstreamPool extends Agent {
  /** By site, with the most recently used last. */
  readonly #idle = new Map<string, Pooled[]>();
  readonly #open = new Set<Socket>();
  readonly #sweeper = setInterval(() => this.#sweep(), SWEEP_MS).unref();

  constructor() {
    super({ keepAlive: true });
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
    if (logsInConnection(headers)) outgoing.shouldKeepAlive = false;
    return outgoing;
  }

  /** Node calls it for each new request. */
  addRequest(request: ClientRequest, { gateSession }: SessionArgs): void {
    if (!gateSession) throw new Error("only a session may dial");
    const { poolKey } = siteOf(gateSession.resource);
    const idle = this.#idle.get(poolKey);
    for (let pooled = idle?.pop(); pooled; pooled = idle?.pop()) {
      if (isUsable(pooled)) {
        request.reusedSocket = true;
        lend(pooled, request);
        return;
      }
      pooled.socket.destroy();
    }
    connect(gateSession).then(
      (socket) => lend(this.#adopt(socket, request, poolKey), request),
      (error: Error) => (request.onSocket as (socket?: Socket, error?: Error) => void)(undefined, error),
    );
  }

  override destroy(): void {
    clearInterval(this.#sweeper);
    for (const socket of this.#open) socket.destroy();
  }

  #adopt(socket: Socket, request: ClientRequest, poolKey: string): Pooled {
    const pooled = { socket, request, idleMs: 0, expiresAt: 0, bytesRead: 0 };
    const forget = () => this.#open.delete(socket);
    this.#open.add(socket);
    expectShortMessages(socket);
    // Node emits `free` once both messages are whole, and `agentRemove` when the protocol has been switched.
    socket
      .on("free", () => this.#keep(pooled, poolKey))
      .on("agentRemove", forget)
      .on("close", forget);
    socket.on("error", () => {});
    return pooled;
  }

  #keep(pooled: Pooled, poolKey: string): void {
    const idle = this.#idle.get(poolKey) ?? [];
    if (idle.length === 0) this.#idle.set(poolKey, idle);
    pooled.expiresAt = performance.now() + pooled.idleMs;
    pooled.bytesRead = pooled.socket.bytesRead;
    const mayStay = pooled.request.shouldKeepAlive && pooled.idleMs > 0 && pooled.socket.writable;
    if (mayStay && idle.length < HTTP_LIMITS.pooledConnections) idle.push(pooled);
    else pooled.socket.destroy();
  }

  #sweep(): void {
    for (const [poolKey, idle] of this.#idle) {
      for (const pooled of idle.splice(0)) {
        if (isUsable(pooled)) idle.push(pooled);
        else pooled.socket.destroy();
      }
      if (idle.length === 0) this.#idle.delete(poolKey);
    }
  }
}

function isUsable({ socket, expiresAt, bytesRead }: Pooled): boolean {
  return socket.writable && socket.bytesRead === bytesRead && performance.now() < expiresAt;
}

function logsInConnection(rawHeaders: readonly string[]): boolean {
  for (let at = 0; at < rawHeaders.length; at += 2) {
    if (keyOf(rawHeaders[at] ?? "") === "authorization" && CONNECTION_LOGIN.test(rawHeaders[at + 1] ?? "")) return true;
  }
  return false;
}

function lend(pooled: Pooled, request: ClientRequest): void {
  pooled.request = request;
  pooled.idleMs = 0;
  request.on("response", ({ rawHeaders }) => {
    pooled.idleMs = idleMsAfter(rawHeaders);
  });
  request.onSocket(pooled.socket);
}

function idleMsAfter(rawHeaders: readonly string[]): number {
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const seconds =
      keyOf(rawHeaders[at] ?? "") === "keep-alive" && /^timeout=(\d+)/.exec(rawHeaders[at + 1] ?? "")?.[1];
    if (seconds) return Math.min(HTTP_LIMITS.pooledIdleMs, 1000 * Number(seconds) - HINT_MARGIN_MS);
  }
  return HTTP_LIMITS.pooledIdleMs;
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
