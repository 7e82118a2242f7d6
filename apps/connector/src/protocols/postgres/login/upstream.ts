import { once } from "node:events";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { messageOf } from "@gate/shared/errors";
import { LIMITS } from "../../../limits.ts";
import { dial } from "../../../net/dial.ts";
import { PeerClosed, readExactly } from "../../../net/socket-reader.ts";
import { requiresTls, startTls } from "../../../net/upstream-tls.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { CodedRefusal } from "../errors.ts";
import { Authentication, Backend, type ErrorFields, readErrorFields, readParameterStatus } from "../wire/backend.ts";
import { FieldReader, HEADER_BYTES, malformed } from "../wire/fields.ts";
import { cancelRequest, SSL_REQUEST, type StartupParameters, startupMessage } from "../wire/startup.ts";
import { readMessage } from "./read-message.ts";
import type { Authenticator } from "./upstream-auth.ts";

const MAX_GREETING_MESSAGES = 1000;

/** A connection that is logged in and ready for a query. */
export interface Upstream {
  socket: Socket;
  /** What the server said after `AuthenticationOk`, less its key, up to `ReadyForQuery`. */
  greeting: Buffer[];
  parameters: Map<string, string>;
  key: Buffer;
  /** The same for all sessions that share one catalog. */
  database: string;
  /** Resolves once the upstream has dealt with the request, or could not be reached. */
  cancel(): Promise<void>;
}

/** The upstream turned this connection away before any password was asked for. */
class NotAdmitted extends Error {
  constructor(readonly refusal: Refusal) {
    super(refusal.message);
  }
}

export async function connectUpstream(
  session: Session,
  asked: StartupParameters,
  authenticator: Authenticator,
): Promise<Upstream> {
  const { mode } = session.resource.tls;
  const attempt = (useTls: boolean) => logIn(session, useTls, parametersFor(session, asked), authenticator);
  const first = mode !== "disable" && mode !== "allow";
  try {
    return await attempt(first);
  } catch (error) {
    if (!(error instanceof NotAdmitted)) throw error;
    // As in libpq, these two modes try the other way too, since pg_hba.conf may admit only that.
    if (mode !== "allow" && mode !== "prefer") throw error.refusal;
    return attempt(!first).catch((second: unknown) => {
      throw second instanceof NotAdmitted ? error.refusal : second;
    });
  }
}

function parametersFor({ resource, userName, database, access }: Session, asked: StartupParameters): StartupParameters {
  const own = new Map([
    ["user", resource.credentials?.username ?? userName],
    ["database", database],
    ["replication", ""],
  ]);
  // As a start-up parameter it is also what RESET returns to, and it overrides the client's `options`.
  if (access === "read") own.set("default_transaction_read_only", "on").set("transaction_read_only", "");
  const kept = [...asked].filter(([name]) => !own.has(name.toLowerCase()));
  return new Map([
    ...kept,
    ...[...own].flatMap(([name, value]) => (value ? [[name, Buffer.from(value)] as const] : [])),
  ]);
}

async function open(session: Session, useTls: boolean, signal: AbortSignal): Promise<Socket> {
  const { name, host, tls } = session.resource;
  const socket = await dial(session, signal);
  if (!useTls) return socket;
  try {
    socket.write(SSL_REQUEST);
    const answer = (await readExactly(socket, 1)).toString("latin1");
    if (answer === "N" && !requiresTls(tls)) return socket;
    if (answer !== "S" || socket.readableLength > 0) throw new Error("it does not offer TLS");
    return await startTls(socket, host, tls, signal);
  } catch (error) {
    socket.destroy();
    const problem = signal.aborted ? "it did not answer in time" : messageOf(error);
    const refusal = new Refusal("unreachable", `cannot set up TLS with the upstream of "${name}": ${problem}`);
    throw signal.aborted ? refusal : new NotAdmitted(refusal);
  }
}

async function logIn(
  session: Session,
  useTls: boolean,
  startup: StartupParameters,
  authenticator: Authenticator,
): Promise<Upstream> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), LIMITS.upstreamLoginMs);
  let socket: Socket | undefined;
  try {
    socket = await open(session, useTls, deadline.signal);
    socket.write(startupMessage(startup));
    await authenticate(session, socket, authenticator);
    const { host, port } = session.resource;
    const database = JSON.stringify([host, port, String(startup.get("database") ?? startup.get("user"))]);
    const greeting = await readGreeting(session, socket);
    const secure = socket instanceof TLSSocket;
    return { socket, database, ...greeting, cancel: () => cancel(session, secure, greeting.key) };
  } catch (error) {
    socket?.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

async function next(session: Session, socket: Socket): Promise<Buffer> {
  try {
    return await readMessage(socket);
  } catch (error) {
    const problem =
      error instanceof PeerClosed ? "closed the connection, or did not answer in time" : "does not speak Postgres";
    throw new Refusal("unreachable", `the upstream of "${session.resource.name}" ${problem}`);
  }
}

async function authenticate(session: Session, socket: Socket, authenticator: Authenticator): Promise<void> {
  let askedForPassword = false;
  for (let round = 0; round < MAX_GREETING_MESSAGES; round++) {
    const request = await next(session, socket);
    if (request[0] === Backend.NoticeResponse) continue;
    if (request[0] === Backend.ErrorResponse) {
      const fields = readErrorFields(request);
      throw !askedForPassword && fields.C === "28000"
        ? new NotAdmitted(rejection(session, fields))
        : rejection(session, fields);
    }
    if (request[0] !== Backend.Authentication) break;
    const reader = new FieldReader(request);
    const code = reader.int32();
    const answer = await authenticator(code, reader.rest());
    if (answer) socket.write(answer);
    if (code === Authentication.Ok) return session.upstreamAdmitted({ askedForPassword });
    askedForPassword = true;
  }
  throw malformed("the upstream's login went astray");
}

async function readGreeting(
  session: Session,
  socket: Socket,
): Promise<Pick<Upstream, "greeting" | "parameters" | "key">> {
  const greeting: Buffer[] = [];
  const parameters = new Map<string, string>();
  let key: Buffer = Buffer.alloc(8);
  while (greeting.length < MAX_GREETING_MESSAGES) {
    const received = await next(session, socket);
    if (received[0] === Backend.ErrorResponse) throw rejection(session, readErrorFields(received));
    if (received[0] === Backend.ParameterStatus) parameters.set(...readParameterStatus(received));
    if (received[0] === Backend.BackendKeyData) key = received.subarray(HEADER_BYTES);
    else greeting.push(received);
    if (received[0] === Backend.ReadyForQuery) return { greeting, parameters, key };
  }
  throw malformed("the upstream's greeting has no end");
}

function rejection({ resource }: Session, { C: code = "08006", M: text = "" }: ErrorFields): Refusal {
  if (!resource.credentials) return new CodedRefusal("unauthenticated", code, text);
  // The server's own words would name the stored user, and its code would make a client ask for another password.
  if (code.startsWith("28") || /authentication|password|no such user/i.test(text)) {
    const reason = `the upstream of "${resource.name}" rejected the stored credential (${code}): an admin must mend it`;
    return new CodedRefusal("unavailable", "08004", reason);
  }
  return new CodedRefusal("unavailable", code, `the upstream of "${resource.name}" refused the connection: ${text}`);
}

async function cancel(session: Session, useTls: boolean, key: Buffer): Promise<void> {
  const signal = AbortSignal.timeout(LIMITS.upstreamLoginMs);
  try {
    const socket = await open(session, useTls, signal);
    socket.resume().write(cancelRequest(key));
    await once(socket, "close");
  } catch {
    // A cancel request has no way to report a failure.
  }
}
