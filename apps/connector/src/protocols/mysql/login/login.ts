import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { clientIp } from "../../../net/addresses.ts";
import { serverNameOf } from "../../../net/client-tls.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import type { LoginAttempt } from "../../../session/login.ts";
import { asRefusal } from "../../../session/refusal.ts";
import { loginDeadline } from "../../login-deadline.ts";
import { refusalPacket } from "../errors.ts";
import type { MysqlContext } from "../protocol.ts";
import { Relay } from "../relay/relay.ts";
import { Channel } from "../wire/channel.ts";
import { malformed } from "../wire/fields.ts";
import {
  asksForTls,
  assertUncompressed,
  type Greeting,
  greetingPacket,
  type Hello,
  readAttributes,
  readChangeUser,
  readHello,
} from "../wire/handshake.ts";
import { tokenExchange } from "./client-auth.ts";
import { connectUpstream } from "./upstream.ts";
import { clientProver, storedProver } from "./upstream-auth.ts";

/** A client's connection. `COM_CHANGE_USER` gives it another session. */
export interface Client {
  channel: Channel;
  greeting: Greeting;
  ip: string;
  /** Whether it is MariaDB's own command-line client. Drivers take a progress report for an error. */
  showsProgress?: boolean;
  /** Settings that the Data API needs on a new or reset connection. */
  preamble?: string;
}

/** Takes a new connection to the point where a relay owns it, or closes it with the reason. */
export async function serveClient(socket: Socket, context: MysqlContext): Promise<void> {
  const { gateway, greetings, connections, tls } = context;
  const ip = clientIp(socket);
  let channel = new Channel(socket);
  const deadline = loginDeadline(
    () => channel.socket,
    (refusal) => turnAway(channel, refusal, context),
  );
  try {
    const all = gateway.whyClosed() ? [] : [...gateway.directoryForLogin().resources.values()];
    const greeting = await greetings.compose(
      all.filter(({ protocol }) => protocol === "mysql"),
      connections.newId(),
      tls !== undefined,
    );
    let answer = await channel.ask(greetingPacket(greeting));
    if (asksForTls(answer)) {
      if (!tls) throw malformed("this connector does not offer TLS");
      channel = new Channel(await tls.accept(channel.release()));
      answer = await channel.read();
    }
    assertUncompressed(answer);
    await logIn({ channel, greeting, ip }, readHello(answer, greeting.capabilities), undefined, context);
  } catch (error) {
    turnAway(channel, error, context);
  } finally {
    clearTimeout(deadline);
  }
}

function turnAway(channel: Channel, error: unknown, { logger }: MysqlContext): void {
  if (error instanceof PeerClosed) channel.socket.destroy();
  else {
    channel.write(refusalPacket(asRefusal(error, logger)));
    hangUp(channel.socket);
  }
}

/** `previous` is the resource that the connection was on, if this is a change of user. */
async function logIn(client: Client, hello: Hello, previous: string | undefined, context: MysqlContext): Promise<void> {
  const { channel, greeting, ip } = client;
  const attributes = readAttributes(hello.attributes);
  const application = attributes.get("program_name") ?? attributes.get("_client_name") ?? "";
  client.showsProgress = attributes.get("_client_name") === "libmariadb" && /^(?:mysql|mariadb)$/.test(application);
  const attempt: LoginAttempt = {
    protocol: "mysql",
    login: hello.user,
    database: hello.database || (await impliedResource(client, hello, previous, context)),
    serverName: serverNameOf(channel.socket),
    client: { ip, application, tls: channel.socket instanceof TLSSocket },
  };
  await context.gateway.admit(attempt, async (login) => {
    if (login.needsToken) await login.authenticate(tokenExchange(channel, greeting, hello, !previous));
    const session = login.authorize();
    const { credentials } = session.resource;
    const upstream = await connectUpstream(
      session,
      hello,
      credentials ? storedProver(credentials.password) : clientProver(channel, login.tokenGuard),
    );
    context.greetings.note(session.resource, upstream.greeting);
    await Relay.start(
      client,
      upstream,
      session,
      context,
      (payload) => void changeUser(client, hello, session.resource.name, payload, context),
    );
  });
}

/** For a login that names no database. It must not overrule what the user name or the TLS server name says. */
async function impliedResource(
  { channel, ip }: Client,
  { user }: Hello,
  previous: string | undefined,
  { gateway, connections }: MysqlContext,
): Promise<string | undefined> {
  if (gateway.whyClosed()) return undefined;
  const { identities, resources } = gateway.directoryForLogin();
  const label = serverNameOf(channel.socket)?.split(".")[0]?.toLowerCase();
  const isNamed =
    (user.includes("+") && !identities.has(user)) ||
    (label !== undefined &&
      [...resources.values()].some(({ name, protocol }) => protocol === "mysql" && name.toLowerCase() === label));
  return isNamed ? undefined : (previous ?? connections.resourceInUse(user, ip));
}

/** It is a new login in every respect, with an upstream connection of its own. */
async function changeUser(
  client: Client,
  before: Hello,
  resource: string,
  payload: Buffer,
  context: MysqlContext,
): Promise<void> {
  const deadline = loginDeadline(
    () => client.channel.socket,
    (refusal) => turnAway(client.channel, refusal, context),
  );
  try {
    await logIn(client, readChangeUser(payload, before), resource, context);
  } catch (error) {
    turnAway(client.channel, error, context);
  } finally {
    clearTimeout(deadline);
  }
}
