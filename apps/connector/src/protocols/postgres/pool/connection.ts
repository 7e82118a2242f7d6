import { randomBytes } from "node:crypto";
import { LIMIT, LIMITS } from "../../../limits.ts";
import { hangUp } from "../../../net/hang-up.ts";
import type { ConnectionView } from "../../../sql/postgres/catalog-cache.ts";
import { connectUpstream, READ_ONLY, type Upstream } from "../login/upstream.ts";
import { passwordAuthenticator } from "../login/upstream-auth.ts";
import type { LineListener } from "../relay/line.ts";
import { Backend } from "../wire/backend.ts";
import { MessageQueue } from "../wire/framing.ts";
import { query, TERMINATE } from "../wire/frontend.ts";
import { Copies } from "./copies.ts";
import { areSame, type Settings, statementsFor, type Want } from "./profile.ts";
import { Reported } from "./reported.ts";

/** One upstream connection of a pool, with all that Gate knows of its state. */
export class PooledConnection {
  readonly profile: string;
  /** As it was before any session had it. */
  readonly greeted: Reported;
  readonly closed: Promise<void>;
  /** Of the sessions that have had it since its last reset. */
  kind: string;
  settings: Settings = {};
  reported: Reported;
  copies = new Copies();
  view: ConnectionView | undefined;
  readOnlySet: "due" | "made" | undefined;
  /** Whoever has it. To nobody, a server speaks only to say that it is closing. */
  listener: LineListener | undefined;
  isPinned = false;
  /** Even a session of the same kind may not have it as it is. */
  needsReset = false;
  /** It may never go to another session. */
  isSpoiled = false;
  freeSince = 0;

  static async open({ session, parameters, profile, kind }: Want): Promise<PooledConnection> {
    const { username = "", password = "" } = session.resource.credentials ?? {};
    const authenticator = () => passwordAuthenticator(username, async () => password);
    const dialledAt = performance.now();
    const upstream = await connectUpstream(session, parameters, authenticator);
    const connection = new PooledConnection(upstream, dialledAt, { profile, kind });
    try {
      if (upstream.parameters.get(READ_ONLY) === "off" && !upstream.needsReadOnlySet) session.assertWritable();
    } catch (error) {
      await connection.close();
      throw error;
    }
    return connection;
  }

  private constructor(
    readonly upstream: Upstream,
    readonly dialledAt: number,
    { profile, kind }: Pick<Want, "profile" | "kind">,
  ) {
    const { socket, greeting, needsReadOnlySet } = upstream;
    [this.profile, this.kind] = [profile, kind];
    this.reported = this.greeted = Reported.in(greeting);
    this.readOnlySet = needsReadOnlySet ? "due" : undefined;
    socket.on("data", (chunk: Buffer) => (this.listener ? this.listener.data(chunk) : this.close()));
    socket.on("drain", () => this.listener?.drain());
    socket.on("close", () => this.listener?.close());
    this.closed = new Promise((resolve) => (socket.closed ? resolve() : socket.once("close", () => resolve())));
    socket.resume();
  }

  get isReusable(): boolean {
    return !this.isSpoiled && this.upstream.socket.writable;
  }

  fits({ kind, settings }: Want): boolean {
    return this.kind === kind && !this.needsReset && areSame(this.settings, settings);
  }

  mustResetFor({ kind }: Pick<Want, "kind">): boolean {
    return this.needsReset || this.kind !== kind;
  }

  /** Makes it fit a session of its profile. The session gets it only afterwards, so a failure exposes nothing. */
  async adapt(want: Pick<Want, "kind" | "settings">): Promise<boolean> {
    const { kind, settings } = want;
    const resets = this.mustResetFor(want);
    if (!resets && areSame(this.settings, settings)) return this.isReusable;
    if (resets || settings.extra_float_digits !== this.settings.extra_float_digits) this.view = undefined;
    if (resets) {
      this.copies = new Copies();
      this.readOnlySet &&= "due";
    }
    [this.kind, this.settings, this.needsReset] = [kind, settings, false];
    const statements = statementsFor(settings);
    // DISCARD ALL may drop a role that was given at start-up, and it leaves the seed of random() as it is.
    const seed = randomBytes(6).readUIntBE(0, 6) / 2 ** 48;
    const rest = ["RESET ROLE", `SELECT pg_catalog.setseed('${seed}'::pg_catalog.float8)`, ...statements];
    return this.#run(resets ? ["DISCARD ALL", rest.join("; ")] : [statements.join("; ")]);
  }

  /** Resolves once the server has closed its end, and so has room for another. */
  close(): Promise<void> {
    this.listener = undefined;
    if (this.upstream.socket.writable) hangUp(this.upstream.socket, TERMINATE);
    return this.closed;
  }

  /** Whether they all succeeded. */
  #run(queries: readonly string[]): Promise<boolean> {
    const { socket } = this.upstream;
    if (!this.isReusable) return Promise.resolve(false);
    const input = new MessageQueue(LIMIT.heldReplyBytes);
    let unanswered = queries.length;
    return new Promise((resolve) => {
      const timer = setTimeout(() => socket.destroy(), LIMITS.upstreamLoginMs);
      const finish = () => {
        clearTimeout(timer);
        input.holding.release();
        this.listener = undefined;
        resolve(this.isReusable && input.bufferedBytes === 0);
      };
      const data = (chunk: Buffer) => {
        input.push(chunk);
        for (let message = input.peek(); message; message = input.peek()) {
          input.consume(message);
          if (message[0] === Backend.ErrorResponse) this.isSpoiled = true;
          if (message[0] === Backend.ParameterStatus) this.reported = this.reported.with(message);
          if (message[0] === Backend.ReadyForQuery) unanswered--;
        }
        if (unanswered === 0) finish();
      };
      this.listener = { data, drain() {}, close: finish };
      socket.write(Buffer.concat(queries.map(query)));
    });
  }
}
