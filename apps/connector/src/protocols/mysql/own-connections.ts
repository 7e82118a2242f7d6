import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Connection, createConnection, type SslOptions } from "mysql2/promise";
import { LIMITS } from "../../limits.ts";
import { dial } from "../../net/dial.ts";
import { verifiesChain } from "../../net/upstream-tls.ts";
import type { Session } from "../../session/session.ts";
import type { RunQuery } from "../../sql/mysql/catalog.ts";

const IDLE_MS = 30_000;
const QUERY_MS = 30_000;
/** A last `KILL` may need a new connection. */
const CLOSE_MS = 2000;

interface Slot {
  /** Settles when the last user in line has finished. */
  line: Promise<unknown>;
  connection?: Connection | undefined;
  idleTimer?: NodeJS.Timeout;
}

/** The connections on which Gate runs its own queries with a stored credential: one for each, used in turn. */
export class OwnConnections {
  readonly #slots = new Map<string, Slot>();

  /** On a connection apart, since a catalog query may itself be waiting for a lock. */
  kill(session: Session, useTls: boolean, upstreamId: number): Promise<unknown> {
    return this.use(session, useTls, (run) => run(`KILL ${upstreamId}`), "kill");
  }

  use(
    session: Session,
    useTls: boolean,
    work: (run: RunQuery) => Promise<unknown>,
    purpose = "catalog",
  ): Promise<unknown> {
    const { host, port, credentials, tls } = session.resource;
    const key = createHash("sha256")
      .update(JSON.stringify([host, port, credentials?.username, credentials?.password, tls, purpose]))
      .digest("hex");
    const slot = this.#slots.get(key) ?? { line: Promise.resolve() };
    this.#slots.set(key, slot);
    const run: RunQuery = async (sql) => {
      const isReused = slot.connection !== undefined;
      slot.connection ??= await connect(session, useTls);
      try {
        const [rows] = await slot.connection.query({
          sql,
          rowsAsArray: true,
          typeCast: (field) => field.string("latin1"),
          timeout: QUERY_MS,
        });
        return Array.isArray(rows) ? (rows as unknown as (string | null)[][]) : [];
      } catch (error) {
        slot.connection?.destroy();
        slot.connection = undefined;
        // The server may have closed it while it stood idle.
        if (isReused && isFatal(error)) return run(sql);
        throw error;
      }
    };
    const done = slot.line.then(() => work(run));
    const line = done.catch(() => {});
    slot.line = line;
    clearTimeout(slot.idleTimer);
    void line.then(() => {
      if (slot.line === line) slot.idleTimer = setTimeout(() => void this.#release(key), IDLE_MS).unref();
    });
    return done;
  }

  async close(): Promise<void> {
    await Promise.race([
      Promise.all([...this.#slots.keys()].map((key) => this.#release(key))),
      sleep(CLOSE_MS, undefined, { ref: false }),
    ]);
  }

  async #release(key: string): Promise<void> {
    const slot = this.#slots.get(key);
    this.#slots.delete(key);
    await slot?.line;
    await slot?.connection?.end().catch(() => {});
  }
}

async function connect(session: Session, useTls: boolean): Promise<Connection> {
  const { host, credentials, tls } = session.resource;
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), LIMITS.upstreamLoginMs);
  const ssl: SslOptions = {
    ...(tls.ca && { ca: tls.ca }),
    rejectUnauthorized: verifiesChain(tls),
    verifyIdentity: tls.mode === "verify-full",
  };
  try {
    const connection = await createConnection({
      // mysql2 tells TLS no host that is an address, and Node would then check the certificate against "localhost".
      stream: Object.assign(await dial(session, deadline.signal), { _host: host }),
      host,
      user: credentials?.username ?? "",
      password: credentials?.password ?? "",
      flags: ["-LOCAL_FILES"],
      // Without TLS, MySQL takes a password that it has not cached only under its RSA key.
      allowPublicKeyRetrieval: true,
      ...(useTls && { ssl }),
    });
    // A failure shows in the next query.
    connection.on("error", () => {});
    // Where the server's default is off, MySQL would go on showing the catalog as it was at the first query.
    await connection.query("SET autocommit = 1");
    return connection;
  } finally {
    clearTimeout(timer);
  }
}

function isFatal(error: unknown): boolean {
  return error instanceof Error && ("fatal" in error || /closed state|socket has been ended/.test(error.message));
}
