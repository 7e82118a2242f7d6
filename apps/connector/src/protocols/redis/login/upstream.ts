import { randomUUID } from "node:crypto";
import { on } from "node:events";
import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import { LIMITS } from "../../../limits.ts";
import { dial } from "../../../net/dial.ts";
import { inTlsMode, requiresTls, startTls, tlsFailure } from "../../../net/upstream-tls.ts";
import { Refusal, storedCredentialRejected } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { KNOWN_COMMANDS } from "../commands/known.ts";
import { type CommandTable, readTable } from "../commands/table.ts";
import { errorCodeOf } from "../errors.ts";
import { REDIS_LIMITS } from "../limits.ts";
import { ReplyScanner } from "../wire/reply-scanner.ts";
import { decodeValue, encodeCommand, fieldsOf, isError, textOf, type Value, type Version } from "../wire/values.ts";

/** A table with every module of Redis 8 takes a fiftieth of this. */
const MAX_REPLY_BYTES = 16 * 1024 * 1024;

/** Errors that any step of a login may meet, and that say nothing of that step. */
const AILMENTS: [RegExp, string][] = [
  [/^ERR max number of clients/, "has as many clients as it takes: try again"],
  [/^BUSY /, "is busy with a script: try again"],
  [/^LOADING /, "is loading its data: try again"],
  [/^DENIED /, "is in protected mode: an admin must give it a password"],
];

/** How the connection is to be set up. */
export interface Wishes {
  version: Version;
  database: string;
  clientName?: string | undefined;
  /** In passthrough, the client's own. */
  password?: Buffer | undefined;
}

/** A connection that is logged in and ready for a command. */
export interface Upstream extends Pick<Wishes, "version" | "database"> {
  socket: Socket;
  table: CommandTable;
  /** The server's answer to `HELLO`. */
  greeting: Value;
  /** Such as `redis 7.0.15`. */
  server: string;
}

export type CommandTables = LRUCache<string, CommandTable>;
export const createCommandTables = (): CommandTables => new LRUCache({ max: 100, ttl: REDIS_LIMITS.commandTableMs });

const unfit = (resource: string, problem: string) =>
  new Refusal("unreachable", `the upstream of "${resource}" ${problem}`);

type Ask = (...words: (string | Buffer)[]) => Promise<Value>;

/** Redis cannot be asked whether it speaks TLS, and a plain server waits out a handshake, so only a mode that requires it has it. */
export function connectUpstream(session: Session, wishes: Wishes, tables: CommandTables): Promise<Upstream> {
  const { name, host, tls } = session.resource;
  return inTlsMode(requiresTls(tls) ? tls : { mode: "disable", ca: "" }, async (useTls) => {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), LIMITS.upstreamLoginMs);
    let socket: Socket | undefined;
    try {
      socket = await dial(session, deadline.signal);
      if (useTls) {
        socket = await startTls(socket, host, tls, deadline.signal).catch((error: unknown) => {
          throw tlsFailure(name, error, deadline.signal);
        });
      }
      const ready = await logIn(session, wishes, tables, askOn(socket, name));
      return { version: wishes.version, database: wishes.database, socket, ...ready };
    } catch (error) {
      socket?.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  });
}

async function logIn(session: Session, wishes: Wishes, tables: CommandTables, ask: Ask) {
  const { name, host, port, credentials } = session.resource;
  const user = credentials?.username ? [credentials.username] : [];
  if (wishes.password) await passThrough(session, wishes.password, ask);
  else if (credentials && isError((await ask("AUTH", ...user, credentials.password)).type))
    throw storedCredentialRejected(name);

  const { version, clientName, database } = wishes;
  const greeting = await ask("HELLO", String(version), ...(clientName ? ["SETNAME", clientName] : []));
  if (isError(greeting.type)) {
    const code = errorCodeOf(`-${textOf(greeting)}`);
    if (code === "NOAUTH") throw unfit(name, "asks for a password: an admin must store one on the resource");
    throw unfit(name, `answered HELLO with ${code}: Gate needs Redis 6 or later, and a client's name without spaces`);
  }
  const about = fieldsOf(greeting);
  const mode = textOf(about.get("mode"));
  if (mode === "cluster" || mode === "sentinel") throw unfit(name, `runs in ${mode} mode, which Gate does not support`);
  if (database && isError((await ask("SELECT", database)).type))
    throw unfit(name, `has no database ${database}, or refuses it`);

  const server = `${textOf(about.get("server"))} ${textOf(about.get("version"))}`;
  const key = JSON.stringify([host, port, server, about.get("modules")?.items?.length]);
  let table = tables.get(key);
  if (!table) {
    const reply = await ask("COMMAND");
    if (!reply.items)
      throw unfit(name, "refuses COMMAND, from which Gate learns each command's keys: allow it +command");
    table = readTable(reply, KNOWN_COMMANDS);
    tables.set(key, table);
  }
  return { greeting, server, table };
}

/** An account with `nopass` takes any password, and only a wrong one shows that. */
async function passThrough(session: Session, password: Buffer, ask: Ask): Promise<void> {
  const accepts = async (one: string | Buffer) => !isError((await ask("AUTH", session.userName, one)).type);
  if (!(await accepts(password)))
    throw new Refusal("unauthenticated", "invalid username-password pair or user is disabled.");
  session.upstreamAdmitted({ askedForPassword: !(await accepts(randomUUID())) });
}

function askOn(socket: Socket, resource: string): Ask {
  return async (...words) => {
    socket.write(encodeCommand(words));
    const reply = await nextReply(socket);
    if (!reply)
      throw unfit(resource, 'gave no Redis answer: check its port, and set tls.mode to "require" if it takes TLS');
    const ailment = isError(reply.type) && AILMENTS.find(([start]) => start.test(textOf(reply)));
    if (ailment) throw unfit(resource, ailment[1]);
    return reply;
  };
}

async function nextReply(socket: Socket): Promise<Value | undefined> {
  const [scanner, chunks] = [new ReplyScanner(), [] as Buffer[]];
  let bytes = 0;
  try {
    for await (const [chunk] of socket.destroyed ? [] : on(socket, "data", { close: ["close"] })) {
      scanner.scan(chunk, 0);
      chunks.push(chunk);
      bytes += chunk.length;
      if (scanner.isBetweenFrames) return decodeValue(Buffer.concat(chunks));
      if (bytes > MAX_REPLY_BYTES) break;
    }
  } catch {
    // A reset and another protocol's greeting have the same remedy.
  }
  return undefined;
}
