import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { TLSSocket } from "node:tls";
import { messageOf } from "@gate/shared/errors";
import { PolicySet } from "@gate/shared/policy/policy-set";
import { LIMITS } from "../limits.ts";
import { dial } from "../net/dial.ts";
import { hangUp } from "../net/hang-up.ts";
import { type Credentials, isPassthrough } from "../session/directory.ts";
import { asRefusal, Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import { admit } from "../trial/trial-session.ts";
import { servedResource } from "./served.ts";
import type { Task } from "./tasks.ts";

const POSTGRES_TERMINATE = Buffer.from("X\0\0\0\x04", "latin1");
const MYSQL_QUIT = Buffer.of(1, 0, 0, 0, 1);
const UTF8MB4 = 45;

/** Connects with the code that a session would use, and says what it found. */
type Probe = (session: Session, credentials: Credentials | undefined) => Promise<string>;

const over = (isSecure: boolean) => (isSecure ? "over TLS" : "without TLS");

const reach: Probe = async (session) => {
  (await dial(session, AbortSignal.timeout(LIMITS.upstreamLoginMs))).destroy();
  return "the port answers; no login was tried";
};

const PROBES: Partial<Record<string, Probe>> = {
  async postgres(session, credentials) {
    if (!credentials) return reach(session, credentials);
    const { connectUpstream } = await import("../protocols/postgres/login/upstream.ts");
    const { passwordAuthenticator } = await import("../protocols/postgres/login/upstream-auth.ts");
    const { socket, parameters } = await connectUpstream(session, new Map(), () =>
      passwordAuthenticator(credentials.username, async () => credentials.password),
    );
    hangUp(socket, POSTGRES_TERMINATE);
    return `logged in to Postgres ${parameters.get("server_version") ?? ""} ${over(socket instanceof TLSSocket)}`;
  },

  async mysql(session, credentials) {
    if (!credentials) return reach(session, credentials);
    const { connectUpstream } = await import("../protocols/mysql/login/upstream.ts");
    const { storedProver } = await import("../protocols/mysql/login/upstream-auth.ts");
    const { Capability, REQUIRED } = await import("../protocols/mysql/wire/capabilities.ts");
    const hello = {
      capabilities: REQUIRED | Capability.ConnectWithDb,
      collation: UTF8MB4,
      user: "",
      authData: Buffer.of(),
      database: session.database,
      plugin: "",
      attributes: Buffer.of(),
    };
    const { socket, greeting, isSecure } = await connectUpstream(session, hello, storedProver(credentials.password));
    hangUp(socket, MYSQL_QUIT);
    return `logged in to ${greeting.version} ${over(isSecure)}`;
  },

  async ssh(session) {
    const { connectUpstream } = await import("../protocols/ssh/login/upstream.ts");
    (await connectUpstream(session)).transport.disconnect();
    return "the host key is the stored one, and the login was accepted";
  },

  async redis(session) {
    if (isPassthrough(session.resource)) return reach(session, undefined);
    const { connectUpstream, createCommandTables } = await import("../protocols/redis/login/upstream.ts");
    const wishes = { version: 2, database: session.database } as const;
    const { socket, server } = await connectUpstream(session, wishes, createCommandTables());
    hangUp(socket);
    return `logged in to ${server} ${over(socket instanceof TLSSocket)}`;
  },

  async http(session) {
    const { UpstreamPool } = await import("../protocols/http/upstream/pool.ts");
    const { siteOf } = await import("../protocols/http/upstream/site.ts");
    const { toRaw } = await import("../protocols/http/headers.ts");
    const { basePath, headers, tls } = siteOf(session.resource);
    const pool = new UpstreamPool();
    try {
      const request = pool
        .request(session, "HEAD", `${basePath}/`, toRaw(headers))
        .on("error", () => {})
        .end();
      const signal = AbortSignal.timeout(2 * LIMITS.upstreamLoginMs);
      const [{ statusCode = 0 }] = (await once(request, "response", { signal }).catch((error) => {
        if (error instanceof Refusal) throw error;
        throw new Refusal(
          "unreachable",
          `it gave no HTTP answer: ${signal.aborted ? "none came in time" : messageOf(error)}`,
        );
      })) as [IncomingMessage];
      const answer = `HEAD ${basePath}/ was answered with ${statusCode} ${over(tls !== undefined)}`;
      if (statusCode === 401 || statusCode === 403)
        throw new Refusal("unreachable", `${answer}: check the credentials`);
      return answer;
    } finally {
      pool.destroy();
    }
  },
};

export const testConnection: Task<"testConnection"> = async function* (task, { gateway, logger }) {
  const resource = servedResource(gateway.directoryForLogin(), task.resource);
  const { name, protocol, database, environment, labels, credentials } = resource;
  const facts = {
    user: { name: "gate", email: "", type: "machine", groups: [], attributes: {} },
    resource: { name, protocol, database, environment, labels },
    client: { ip: "127.0.0.1", application: "", tls: false },
  };
  const session = admit(facts, "write", new PolicySet([], name), resource);
  const startedAt = performance.now();
  const outcome = await (PROBES[protocol] ?? reach)(session, credentials).then(
    (message) => ({ ok: true, message }),
    (error) => ({ ok: false, message: asRefusal(error, logger).message }),
  );
  yield { ...outcome, durationMs: Math.round(performance.now() - startedAt) };
};
