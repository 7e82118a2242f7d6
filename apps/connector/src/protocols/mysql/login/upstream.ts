import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { LIMITS } from "../../../limits.ts";
import { dial } from "../../../net/dial.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { inTlsMode, NotAdmitted, requiresTls, startTls, tlsFailure } from "../../../net/upstream-tls.ts";
import { Refusal, storedCredentialRejected } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { CodedRefusal } from "../errors.ts";
import { Capability, OPTIONAL_CAPABILITIES, OWN, REQUIRED } from "../wire/capabilities.ts";
import { Channel } from "../wire/channel.ts";
import { UTF8MB4_COLLATION } from "../wire/charsets.ts";
import { type Greeting, type Hello, helloPacket, readGreeting, sslRequest } from "../wire/handshake.ts";
import { Command, command, Marker, readError } from "../wire/packets.ts";
import { parseVersion } from "./greetings.ts";
import { authenticate, type Prover } from "./upstream-auth.ts";

/** A wrong password, a locked account and an expired password. */
const CREDENTIAL_ERRORS = [1045, 1698, 1862, 3118, 4151];
const NEEDS_TLS = 3159;
const MYSQL_DEFAULT_COLLATION = 255;

/** A connection that is logged in and ready for a command. */
export interface Upstream {
  socket: Socket;
  greeting: Greeting;
  /** The server's OK, for the client. */
  welcome: Buffer;
  isSecure: boolean;
  /**
   * The real database, for a client that gave the resource's name for it and tracks the session's state. JDBC would
   * otherwise look for tables under the name that it gave, and find none.
   */
  databaseToReport: string | undefined;
}

export function connectUpstream(session: Session, hello: Hello, prover: Prover): Promise<Upstream> {
  return inTlsMode(session.resource.tls, async (useTls) => {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), LIMITS.upstreamLoginMs);
    let socket: Socket | undefined;
    try {
      socket = await dial(session, deadline.signal);
      return await logIn(session, hello, prover, new Channel(socket), useTls, deadline.signal);
    } catch (error) {
      const hasLeft = socket?.destroyed || socket?.readableEnded;
      socket?.destroy();
      if (!(error instanceof PeerClosed && hasLeft)) throw error;
      throw new Refusal(
        "unreachable",
        `the upstream of "${session.resource.name}" closed the connection, or did not answer in time`,
      );
    } finally {
      clearTimeout(timer);
    }
  });
}

async function logIn(
  session: Session,
  hello: Hello,
  prover: Prover,
  plain: Channel,
  useTls: boolean,
  signal: AbortSignal,
): Promise<Upstream> {
  const { resource, database, userName } = session;
  const greeting = await greetingOf(session, plain);
  const hasTls = useTls && (greeting.capabilities & Capability.Ssl) !== 0;
  if (useTls && !hasTls && requiresTls(resource.tls))
    throw tlsFailure(resource.name, new Error("it does not offer TLS"), signal);

  let capabilities = (hello.capabilities | OWN | Capability.LongPassword) & greeting.capabilities & ~Capability.Ssl;
  assertShared(session, hello.capabilities, capabilities);
  if (!database) capabilities &= ~Capability.ConnectWithDb;
  if (hasTls) capabilities |= Capability.Ssl;
  const collation = loginCollation(hello.collation, greeting);
  const own = { ...hello, capabilities, collation, database, user: resource.credentials?.username ?? userName };

  let server = plain;
  if (hasTls) {
    plain.write(sslRequest(own));
    const secure = await startTls(plain.release(), resource.host, resource.tls, signal).catch((error: unknown) => {
      throw tlsFailure(resource.name, error, signal);
    });
    server = Object.assign(new Channel(secure), { sequence: plain.sequence });
  }
  const { verdict, hasProof } = await authenticate(server, greeting, prover, (plugin, authData) =>
    helloPacket({ ...own, plugin, authData }),
  );
  if (verdict[0] === Marker.Error) {
    const refusal = rejection(session, verdict);
    // An account that requires TLS is turned away as if its password were wrong.
    const mayNeedTls = !useTls && [NEEDS_TLS, ...CREDENTIAL_ERRORS].includes(readError(verdict).code);
    throw mayNeedTls ? new NotAdmitted(refusal) : refusal;
  }
  session.upstreamAdmitted({ askedForPassword: hasProof });
  if (collation !== hello.collation) await setCollation(server, hello.collation);
  const isMisnamed = hello.database !== database && (capabilities & Capability.SessionTrack) !== 0;
  return {
    databaseToReport: isMisnamed ? database : undefined,
    socket: server.release(),
    greeting,
    welcome: verdict,
    isSecure: server.socket instanceof TLSSocket,
  };
}

/**
 * A login has one byte for it, where a change of user has two. And a greeting that stands for several servers may have
 * named MySQL's default, in whose place a MariaDB that lacks it would take its own, which need not be UTF-8.
 */
function loginCollation(wanted: number, { version }: Greeting): number {
  const mayBeUnknown = wanted === MYSQL_DEFAULT_COLLATION && parseVersion(version).isMariaDb;
  return wanted > 0xff || mayBeUnknown ? UTF8MB4_COLLATION : wanted;
}

/** As at a login, it is no error if the server does not know the number. */
async function setCollation(server: Channel, id: number): Promise<void> {
  const sql = `SET character_set_client = ${id}, character_set_results = ${id}, collation_connection = ${id}`;
  server.sequence = 0;
  await server.ask(command(Command.Query, Buffer.from(sql)));
}

async function greetingOf(session: Session, server: Channel): Promise<Greeting> {
  try {
    const payload = await server.read();
    if (payload[0] !== Marker.Error) return readGreeting(payload);
    throw rejection(session, payload);
  } catch (error) {
    if (error instanceof PeerClosed || error instanceof CodedRefusal) throw error;
    throw new Refusal("unreachable", `the upstream of "${session.resource.name}" does not speak MySQL`);
  }
}

/** A server without session tracking just never sends any, and one without local files refuses the statement. */
function assertShared({ resource }: Session, asked: number, shared: number): void {
  const bridged = Capability.SessionTrack | Capability.LocalFiles;
  if ((shared & REQUIRED) !== REQUIRED)
    throw new Refusal("unsupported", `the upstream of "${resource.name}" is older than MySQL 5.5`);
  const [lacking] = Object.entries(OPTIONAL_CAPABILITIES).find(([, flag]) => asked & flag & ~shared & ~bridged) ?? [];
  if (!lacking) return;
  throw new Refusal(
    "unsupported",
    `the upstream of "${resource.name}" lacks ${lacking}: add it to the connector's mysql.disabled_capabilities`,
  );
}

function rejection({ resource }: Session, payload: Buffer): Refusal {
  const error = readError(payload);
  if (!resource.credentials) return new CodedRefusal("unauthenticated", error);
  if (CREDENTIAL_ERRORS.includes(error.code)) return storedCredentialRejected(resource.name);
  const words = error.message.replace(/ for user '.*'@'.*?'/, "");
  return new CodedRefusal("unreachable", {
    ...error,
    message: `the upstream of "${resource.name}" refused the connection: ${words}`,
  });
}
