import { MemorySocket } from "../data-api/memory-socket.ts";
import type { Gateway } from "../session/gateway.ts";
import { Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import { TraceQueue } from "./queue.ts";
import { tap } from "./tap.ts";
import { type TraceOptions, Tracer } from "./tracer.ts";
import type { Side, TraceBatch, TraceRequest, Wire } from "./wire.ts";

/** An idle trace says this often that it is alive. */
const IDLE_MS = 5000;
const CONNECTION = 1;

/** This process's, by id. */
const traces = new Map<string, LiveTrace>();

/** The first call for an id starts the trace. */
export async function readTrace(gateway: Gateway, request: TraceRequest): Promise<TraceBatch> {
  const trace = traces.get(request.id) ?? start(gateway, request);
  traces.set(request.id, trace);
  trace.endIfClosed();
  return { lines: await trace.queue.take(IDLE_MS), isLast: trace.queue.isSpent };
}

export function endTrace(id: string): void {
  traces.get(id)?.detach();
  traces.delete(id);
}

function start(gateway: Gateway, { sessionId, ...options }: TraceRequest): LiveTrace {
  const [session, connection] = [...gateway.sessions].find(([{ id }]) => id === sessionId) ?? [];
  if (!session || !connection) throw new Refusal("unavailable", "the session has ended");
  const wire = connection.wire?.();
  if (!wire || wire.socket instanceof MemorySocket) {
    throw new Refusal(
      "unsupported",
      "this session has no database client to trace: it is the Data API's or the console's",
    );
  }
  return new LiveTrace(gateway, session, wire, options, () => connection.wire?.().isBusy === false);
}

/** Listens to a session from wherever it is now. */
class LiveTrace {
  readonly queue = new TraceQueue();
  readonly #tracer: Tracer;
  /** For a side that was in the middle of a message, the bytes that have passed since. */
  readonly #skipped: Partial<Record<Side, number>> = {};
  /** Set until the session is found idle, if it was not when the trace began. A client may have a pipeline under way. */
  #isAdrift: boolean;
  #untap: (() => void) | undefined;

  constructor(
    private readonly gateway: Gateway,
    private readonly session: Session,
    private readonly wire: Wire,
    options: TraceOptions,
    private readonly isIdle: () => boolean,
  ) {
    const { userName: identity, resource, client } = session;
    for (const from of ["client", "server"] as const) if (!this.#isBetweenMessages(from)) this.#skipped[from] = 0;
    const isBusy = wire.isBusy || this.#skipped.client !== undefined;
    this.#isAdrift = isBusy;
    this.#tracer = new Tracer(this.queue, CONNECTION, options, { ...wire, isBusy });
    const subject = { session_id: session.id, identity, resource: resource.name, protocol: options.protocol };
    this.queue.note(CONNECTION, "Attached", { ...subject, client_ip: client.ip, tls: client.tls, busy: isBusy });
    this.#untap = tap(wire.socket, (from, chunk) => this.#observe(from, chunk));
    wire.socket.on("close", this.#end);
  }

  /** After a MySQL client's change of user, the same socket carries another session. */
  endIfClosed(): void {
    if (!this.gateway.sessions.has(this.session)) this.#end();
  }

  detach(): void {
    this.#untap?.();
    this.#untap = undefined;
    this.wire.socket.off("close", this.#end);
    this.queue.close();
  }

  readonly #end = (): void => {
    if (!this.#untap) return;
    for (const from of ["client", "server"] as const) this.#stopSkipping(from);
    this.#tracer.decoder.end();
    this.queue.note(CONNECTION, "Closed");
    this.detach();
  };

  #observe(from: Side, chunk: Buffer): void {
    this.endIfClosed();
    if (!this.#untap) return;
    if (from === "client") {
      this.#catchUp(from);
      if (this.#isAdrift) this.#settleIfIdle();
    }
    const skipped = this.#skipped[from];
    if (skipped === undefined) {
      this.#tracer.push(from, chunk);
      return;
    }
    this.#skipped[from] = skipped + chunk.length;
    // The relay knows where it stands only once it has dealt with the upstream's whole chunk.
    if (from === "server") queueMicrotask(() => this.#catchUp(from));
  }

  #catchUp(from: Side): void {
    if (this.#skipped[from] !== undefined && this.#isBetweenMessages(from)) this.#stopSkipping(from);
  }

  #settleIfIdle(): void {
    if (!this.#isBetweenMessages("client") || !this.isIdle()) return;
    this.#isAdrift = false;
    this.#tracer.decoder.settled();
  }

  #stopSkipping(from: Side): void {
    const bytes = this.#skipped[from];
    this.#skipped[from] = undefined;
    if (bytes) this.queue.note(CONNECTION, "Skipped", { from, bytes });
  }

  #isBetweenMessages(from: Side): boolean {
    return this.wire.isBetweenMessages(from) && (from === "server" || this.wire.socket.readableLength === 0);
  }
}
