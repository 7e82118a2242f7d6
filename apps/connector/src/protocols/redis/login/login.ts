import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { clientIp } from "../../../net/addresses.ts";
import { serverNameOf } from "../../../net/client-tls.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { PeerClosed, readExactly } from "../../../net/socket-reader.ts";
import { type LoginAttempt, presenting } from "../../../session/login.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import { loginDeadline } from "../../login-deadline.ts";
import { errorReply, refusalReply } from "../errors.ts";
import { REDIS_LIMIT } from "../limits.ts";
import type { RedisContext } from "../protocol.ts";
import { Relay } from "../relay/relay.ts";
import { Channel } from "../wire/channel.ts";
import type { Command } from "../wire/command.ts";
import { encodeValue } from "../wire/values.ts";
import { type Hello, isLogin, NO_SUCH_VERSION, readHello } from "./hello.ts";
import { connectUpstream } from "./upstream.ts";

const TLS_HANDSHAKE = 0x16;
const DEFAULT_USER = "default";
const OK = Buffer.from("+OK\r\n");
const RESET = Buffer.from("+RESET\r\n");
const NO_AUTH = errorReply("NOAUTH Authentication required: send AUTH <user>+<resource> <token>");

/** Serves a connection through all of its sessions. As in Redis, a failed login leaves it as it was. */
export async function serveClient(plain: Socket, context: RedisContext): Promise<void> {
  let socket = plain;
  let relay: Relay | undefined;
  const turnAway = (refusal: Refusal) => hangUp(socket, refusalReply(refusal));
  let deadline = loginDeadline(() => socket, turnAway);
  try {
    const first = await readExactly(socket, 1);
    socket.unshift(first);
    if (first[0] === TLS_HANDSHAKE) {
      if (!context.tls) throw new Refusal("unsupported", "this connector does not offer TLS");
      socket = await context.tls.accept(socket);
    }
    const channel = new Channel(socket);
    for (;;) {
      const command = await (relay ? relay.serve() : channel.read());
      if (command.name === "quit") return hangUp(socket, OK);
      if (command.name === "reset") {
        if (relay) deadline = loginDeadline(() => socket, turnAway);
        relay?.release();
        relay = undefined;
        channel.reader.maxBytes = REDIS_LIMIT.loginMessageBytes;
        channel.write(RESET);
      } else if (isLogin(command)) {
        relay = await answerLogin(channel, command, relay, context);
        if (relay) clearTimeout(deadline);
      } else channel.write(NO_AUTH);
    }
  } catch (error) {
    if (error instanceof PeerClosed) hangUp(socket);
    else turnAway(asRefusal(error, context.logger));
  } finally {
    clearTimeout(deadline);
    relay?.release();
  }
}

/** Returns the relay that serves the connection from here on. */
async function answerLogin(channel: Channel, command: Command, previous: Relay | undefined, context: RedisContext) {
  try {
    if (command.frame.length > REDIS_LIMIT.loginMessageBytes.value)
      throw new Refusal("limit", `a login may take ${REDIS_LIMIT.loginMessageBytes}`);
    if (previous?.requests.holdsState) {
      const problem = "a new login would lose this connection's subscriptions, WATCH or tracking";
      throw new Refusal("unsupported", `${problem}: send RESET first`);
    }
    const { relay, welcome } = await logIn(channel, readHello(command), previous, context);
    previous?.release();
    channel.write(welcome);
    return relay;
  } catch (error) {
    const refusal = asRefusal(error, context.logger);
    channel.write(refusal === NO_SUCH_VERSION ? errorReply(`NOPROTO ${refusal.message}`) : refusalReply(refusal));
    return previous;
  }
}

/** Every login has an upstream connection of its own, so that nothing passes from one identity to the next. */
function logIn(channel: Channel, hello: Hello, previous: Relay | undefined, context: RedisContext) {
  const { socket } = channel;
  const { password, clientName } = hello;
  const attempt: LoginAttempt = {
    protocol: "redis",
    login: loginOf(hello, context),
    serverName: serverNameOf(socket),
    client: { ip: clientIp(socket), application: clientName ?? "", tls: socket instanceof TLSSocket },
  };
  return context.gateway.admit(attempt, async (login) => {
    if (login.needsToken) await login.authenticate(presenting(password));
    const session = login.authorize();
    const selected = previous?.session.resource.name === session.resource.name ? previous.replies.database : "";
    const wishes = {
      version: hello.version ?? previous?.replies.version ?? 2,
      database: session.database || selected,
      clientName,
      password: login.needsToken ? undefined : login.tokenGuard.checkPassword(password),
    };
    const upstream = await connectUpstream(session, wishes, context.tables);
    return {
      relay: new Relay(channel, upstream, session),
      welcome: hello.version ? encodeValue(upstream.greeting) : OK,
    };
  });
}

/** Clients that are given only a password send no user name, or Redis's default one. The token then says who it is. */
function loginOf({ user = DEFAULT_USER, password }: Hello, { gateway }: RedisContext): string {
  if (user !== DEFAULT_USER || gateway.whyClosed()) return user;
  return gateway.directoryForLogin().identityHolding(password.toString())?.user.name ?? user;
}
