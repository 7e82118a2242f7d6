import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { clientIp } from "../../../net/addresses.ts";
import { expectShortMessages } from "../../../net/busy-socket.ts";
import { serverNameOf } from "../../../net/client-tls.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import type { LoginAttempt } from "../../../session/login.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import { meansFalse } from "../../../sql/postgres/nodes.ts";
import { loginDeadline } from "../../login-deadline.ts";
import { CodedRefusal, fatal } from "../errors.ts";
import { Tenant } from "../pool/tenant.ts";
import type { PostgresContext } from "../protocol.ts";
import { Relay } from "../relay/relay.ts";
import type { StartupParameters } from "../wire/startup.ts";
import { type Client, readGreeting } from "./greeting.ts";
import { scramExchange } from "./scram-server.ts";
import { connectUpstream } from "./upstream.ts";
import { passthroughAuthenticator, passwordAuthenticator } from "./upstream-auth.ts";

/** Takes a new connection to the point where a relay owns it, or closes it with the reason. */
export async function serveClient(socket: Socket, context: PostgresContext): Promise<void> {
  const client: Client = { socket };
  const turnAway = (refusal: Refusal) => hangUp(client.socket, fatal(refusal));
  const deadline = loginDeadline(() => client.socket, turnAway);
  try {
    const ip = clientIp(socket);
    const greeting = await readGreeting(client, context.tls);
    if (greeting.kind === "startup") return await logIn(client.socket, ip, greeting.parameters, context);
    // The client takes the closing as the sign that the request has been dealt with.
    await context.cancelKeys.cancel(greeting.key, ip);
    hangUp(client.socket);
  } catch (error) {
    if (error instanceof PeerClosed) client.socket.destroy();
    else turnAway(asRefusal(error, context.logger));
  } finally {
    clearTimeout(deadline);
  }
}

async function logIn(
  client: Socket,
  ip: string,
  parameters: StartupParameters,
  context: PostgresContext,
): Promise<void> {
  const text = (name: string) => parameters.get(name)?.toString();
  const attempt: LoginAttempt = {
    protocol: "postgres",
    login: text("user") ?? "",
    database: text("database"),
    databaseMayBeUnmeant: text("database") === text("user"),
    serverName: serverNameOf(client),
    client: { ip, application: text("application_name") ?? "", tls: client instanceof TLSSocket },
  };
  await context.gateway.admit(attempt, async (login) => {
    checkRequest(attempt.login, text("replication"));
    if (login.needsToken) await login.authenticate(scramExchange(client));
    const session = login.authorize();
    expectShortMessages(client);
    const { credentials, pool } = session.resource;
    if (pool && credentials) {
      const tenant = new Tenant(context.pools, session, parameters);
      Relay.startPooled(client, await tenant.welcome(client), tenant, session, context);
      return;
    }
    const authenticator = () =>
      credentials
        ? passwordAuthenticator(credentials.username, async () => credentials.password)
        : passthroughAuthenticator(client, session.userName, attempt.login, login.tokenGuard);
    const upstream = await connectUpstream(session, parameters, authenticator);
    Relay.start(client, upstream, session, context);
  });
}

function checkRequest(login: string, replication: string | undefined): void {
  if (!login) throw new CodedRefusal("malformed", "28000", "no user name was given");
  if (replication !== undefined && !meansFalse(replication)) {
    throw new Refusal("denied", "Gate refuses replication connections, since it cannot judge or mask what they carry");
  }
}
