import { once } from "node:events";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { LIMITS } from "../../../limits.ts";
import { expectShortMessages } from "../../../net/busy-socket.ts";
import { type Destination, dial } from "../../../net/dial.ts";
import { PeerClosed, readExactly } from "../../../net/socket-reader.ts";
import { inTlsMode, NotAdmitted, requiresTls, startTls, tlsFailure } from "../../../net/upstream-tls.ts";
import { Refusal, storedCredentialRejected } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { CodedRefusal } from "../errors.ts";
import { Authentication, Backend, type ErrorFields, readErrorFields, readParameterStatus } from "../wire/backend.ts";
import { FieldReader, HEADER_BYTES, malformed } from "../wire/fields.ts";
import { cancelRequest, SSL_REQUEST, type StartupParameters, startupMessage } from "../wire/startup.ts";
import { readMessage } from "./read-message.ts";
import type { Authenticator } from "./upstream-auth.ts";

const MAX_GREETING_MESSAGES = 1000;
export const READ_ONLY = "default_transaction_read_only";

/** A connection that is logged in and ready for a query. */
export interface Upstream {
  socket: Socket;
  /** What the server said after `AuthenticationOk`, less its key, up to `ReadyForQuery`. */
  greeting: Buffer[];
  parameters: Map<string, string>;
  key: Buffer;
  /** By `performance.now()`. */
  openedAt: number;
  /** The same for all sessions that share one catalog. */
  database: string;
  /** Set where a read grant's read-only mode has to be switched on by a statement, and again after each reset. */
  needsReadOnlySet?: boolean;
  /** Resolves once the upstream has dealt with the request, or could not be reached. */
  cancel(): Promise<void>;
}

/** A pooler in front of the server refused the start-up parameter that makes a session read-only. */
class ReadOnlyRefused extends Error {}

export async function connectUpstream(
  session: Session,
  asked: StartupParameters,
  authenticator: () => Authenticator,
): Promise<Upstream> {
  const connect = (parameters: StartupParameters) =>
    inTlsMode(session.resource.tls, (useTls) => logIn(session, useTls, parameters, authenticator()));
  const parameters = parametersFor(session, asked);
  if (session.access === "write") return connect(parameters);
  try {
    // As a start-up parameter it is also what RESET returns to, and it overrides the client's `options`.
    return await connect(new Map([...parameters, [READ_ONLY, Buffer.from("on")]]));
  } catch (error) {
    if (!(error instanceof ReadOnlyRefused)) throw error;
    return { ...(await connect(parameters)), needsReadOnlySet: true };
  }
}

/** What the upstream is sent of the start-up parameters that a client `asked` for. */
export function parametersFor(
  { resource, userName, database, access }: Session,
  asked: StartupParameters,
): StartupParameters {
  const isOwn =
    access === "read"
      ? /^(?:user|database|replication|(?:default_)?transaction_read_only)$/i
      : /^(?:user|database|replication)$/i;
  const parameters = new Map([...asked].filter(([name]) => !isOwn.test(name)));
  parameters.set("user", Buffer.from(resource.credentials?.username ?? userName));
  return database ? parameters.set("database", Buffer.from(database)) : parameters;
}

async function open(session: Session, useTls: boolean, signal: AbortSignal): Promise<Socket> {
  const socket = await dial(session, signal);
  return useTls ? askForTls(socket, session.resource, signal) : socket;
}

export async function askForTls(
  socket: Socket,
  { name, host, tls }: Destination,
  signal: AbortSignal,
): Promise<Socket> {
  try {
    socket.write(SSL_REQUEST);
    const answer = (await readExactly(socket, 1)).toString("latin1");
    if (answer === "N" && !requiresTls(tls)) return socket;
    if (answer !== "S" || socket.readableLength > 0) throw new Error("it does not offer TLS");
    return await startTls(socket, host, tls, signal);
  } catch (error) {
    socket.destroy();
    throw tlsFailure(name, error, signal);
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
    expectShortMessages(socket);
    return {
      socket,
      database,
      ...greeting,
      openedAt: performance.now(),
      cancel: () => cancel(session, secure, greeting.key),
    };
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
      const error = rejection(session, fields, askedForPassword);
      throw !askedForPassword && fields.C === "28000" && error instanceof Refusal ? new NotAdmitted(error) : error;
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

/** A pooler reports a wrong password as a protocol violation, while it is still asking for one. */
function rejection(
  { resource, access }: Session,
  { C: code = "08006", M: text = "" }: ErrorFields,
  duringPassword = false,
): Error {
  if (access === "read" && code === "08P01" && text.includes(READ_ONLY)) return new ReadOnlyRefused();
  if (!resource.credentials) return new CodedRefusal("unauthenticated", code, text);
  if (code.startsWith("28") || (duringPassword && code === "08P01")) return storedCredentialRejected(resource.name);
  return new CodedRefusal("unreachable", code, `the upstream of "${resource.name}" refused the connection: ${text}`);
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
