import type { Socket } from "node:net";
import { reach } from "../../net/dial.ts";
import { hangUp } from "../../net/hang-up.ts";
import { PeerClosed } from "../../net/socket-reader.ts";
import { requiresTls, startTls, tlsFailure } from "../../net/upstream-tls.ts";
import { CodedRefusal, refusalPacket } from "../../protocols/mysql/errors.ts";
import { authenticate, clientProver } from "../../protocols/mysql/login/upstream-auth.ts";
import { Capability, OPTIONAL, OWN } from "../../protocols/mysql/wire/capabilities.ts";
import { Channel } from "../../protocols/mysql/wire/channel.ts";
import { malformed } from "../../protocols/mysql/wire/fields.ts";
import {
  asksForTls,
  assertUncompressed,
  type Greeting,
  helloPacket,
  readGreeting,
  readHello,
  sslRequest,
} from "../../protocols/mysql/wire/handshake.ts";
import { Marker, readError } from "../../protocols/mysql/wire/packets.ts";
import { asRefusal, Refusal } from "../../session/refusal.ts";
import { greetingOffsets, HELLO_MARIADB_OFFSET } from "../mysql/login.ts";
import { Extra, MariaDb } from "../mysql/state.ts";
import { ANY_PASSWORD, assertProved, type Link, type LogIn } from "./link.ts";

const union = (flags: object) => Object.values(flags).reduce((all: number, flag: number) => all | flag, 0);

/** All that the trace can read, so that a driver behaves as it does without the relay. Compression is not among it. */
const READABLE = OWN | OPTIONAL | Capability.LongPassword | union(Extra);
const READABLE_MARIADB = union(MariaDb);

export const logIn: LogIn = async (link) => {
  let client = new Channel(link.client.socket);
  let server: Channel | undefined;
  try {
    server = new Channel(await reach(link.destination, link.logger, link.signal));
    const { greeting, offer, offered, offeredMariaDb } = await readOffer(link, server);
    let answer = await client.ask(offer);
    if (asksForTls(answer)) {
      if (!link.tls) throw malformed("this relay does not offer TLS");
      client = new Channel(await link.tls.accept(client.release()));
      answer = await client.read();
    }
    assertUncompressed(answer);
    const hello = readHello(answer, offered);
    const mariaDb = answer.readUInt32LE(HELLO_MARIADB_OFFSET) & offeredMariaDb;
    const withMariaDb = (payload: Buffer) => {
      payload.writeUInt32LE(mariaDb, HELLO_MARIADB_OFFSET);
      return payload;
    };

    const useTls = wantsTls(link, greeting);
    const own = { ...hello, capabilities: (hello.capabilities & ~Capability.Ssl) | (useTls ? Capability.Ssl : 0) };
    if (useTls) server = await secure(link, server, withMariaDb(sslRequest(own)));
    link.reached(server.socket);
    const { verdict, hasProof } = await authenticate(
      server,
      greeting,
      clientProver(client, ANY_PASSWORD),
      (plugin, authData) => withMariaDb(helloPacket({ ...own, plugin, authData })),
    );
    if (verdict[0] === Marker.Error) throw new CodedRefusal("unauthenticated", readError(verdict));
    assertProved(link, hasProof);
    client.write(verdict);
    client.release();
    return server.release();
  } catch (error) {
    const hasLeft = server?.socket.destroyed || server?.socket.readableEnded;
    const gone = new Refusal(
      "unreachable",
      `the server at ${link.destination.name} closed the connection, or did not answer in time`,
    );
    if (error instanceof PeerClosed && !hasLeft) client.socket.destroy();
    else {
      client.write(refusalPacket(error instanceof PeerClosed ? gone : asRefusal(error, link.logger)));
      hangUp(client.socket);
    }
    return undefined;
  }
};

/** The server's own greeting, less the flags that the trace cannot follow, and with TLS as the relay has it. */
async function readOffer({ destination, tls }: Link, server: Channel) {
  let [offer, greeting]: [Buffer?, Greeting?] = [];
  try {
    offer = Buffer.from(await server.read());
    if (offer[0] === Marker.Error) throw new CodedRefusal("unreachable", readError(offer));
    greeting = readGreeting(offer);
  } catch (error) {
    if (error instanceof PeerClosed || error instanceof CodedRefusal) throw error;
    throw new Refusal("unreachable", `the server at ${destination.name} does not speak MySQL`);
  }
  const at = greetingOffsets(offer);
  const offered = (greeting.capabilities & READABLE) | (tls ? Capability.Ssl : 0);
  const offeredMariaDb = offer.readUInt32LE(at.mariaDb) & READABLE_MARIADB;
  offer.writeUInt16LE(offered & 0xffff, at.low);
  offer.writeUInt16LE(offered >>> 16, at.high);
  offer.writeUInt32LE(offeredMariaDb, at.mariaDb);
  return { greeting, offer, offered, offeredMariaDb };
}

function wantsTls({ destination: { name, tls }, signal }: Link, { capabilities }: Greeting): boolean {
  const isOffered = (capabilities & Capability.Ssl) !== 0;
  if (!isOffered && requiresTls(tls)) throw refusalOf(name, new Error("it does not offer TLS"), signal);
  return isOffered && tls.mode !== "disable";
}

async function secure(
  { destination: { name, host, tls }, signal }: Link,
  plain: Channel,
  request: Buffer,
): Promise<Channel> {
  plain.write(request);
  const socket: Socket = await startTls(plain.release(), host, tls, signal).catch((error: unknown) => {
    throw refusalOf(name, error, signal);
  });
  return Object.assign(new Channel(socket), { sequence: plain.sequence });
}

/** The client has the server's greeting by now, so there is no second try with the other kind of encryption. */
function refusalOf(name: string, error: unknown, signal: AbortSignal): Refusal {
  return new Refusal("unreachable", tlsFailure(name, error, signal).message);
}
