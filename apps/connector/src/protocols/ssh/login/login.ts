import type { Socket } from "node:net";
import { clientIp } from "../../../net/addresses.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import type { LoginAttempt } from "../../../session/login.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { ProtocolOptions } from "../../protocol.ts";
import { Farewell } from "../farewell.ts";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { refusalOf } from "../refusals.ts";
import { Relay } from "../relay.ts";
import { Message, message } from "../wire/messages.ts";
import type { Transport } from "../wire/transport.ts";
import { ClientAuth } from "./client-auth.ts";
import { connectUpstream } from "./upstream.ts";

/** Takes a new connection to the point where a relay owns it, or closes it with the reason. */
export async function serveClient(socket: Socket, client: Transport, options: ProtocolOptions): Promise<void> {
  const tooSlow = `a login may take ${SSH_LIMIT.loginMs}: connect again`;
  const deadline = setTimeout(() => client.disconnect(tooSlow), SSH_LIMITS.loginMs);
  try {
    const ip = clientIp(socket);
    const auth = new ClientAuth(client);
    const attempt: LoginAttempt = {
      protocol: "ssh",
      login: await auth.userName(),
      client: { ip, application: client.software, tls: false },
      hasOwnEncryption: true,
    };
    for (let failures = 1; !(await tryLogin(client, auth, attempt, options)); failures++) {
      if (failures === SSH_LIMITS.failedLogins) {
        throw new Refusal(
          "unauthenticated",
          `too many failed logins, ${SSH_LIMIT.failedLogins}: use a registered key or a live Gate token`,
        );
      }
      auth.sendFailure();
    }
  } catch (error) {
    client.disconnect(error instanceof PeerClosed ? undefined : refusalOf(error, options.logger).message);
  } finally {
    clearTimeout(deadline);
  }
}

/** One proof. Returns false if it was wrong, and the client may bring another. */
async function tryLogin(client: Transport, auth: ClientAuth, attempt: LoginAttempt, options: ProtocolOptions) {
  let proved = false;
  try {
    await options.gateway.admit(attempt, async (login) => {
      await auth.prove(login).catch((error) => {
        throw error instanceof PeerClosed ? error : refusalOf(error, options.logger);
      });
      proved = true;
      const session = login.authorize();
      const { transport, banner } = await connectUpstream(session);
      const relay = new Relay(client, transport, session, options);
      relay.open();
      if (banner) client.send(banner);
      client.send(message(Message.UserauthSuccess));
      relay.start();
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!proved && error.kind === "unauthenticated") return false;
    if (!proved) throw error;
    // A failed login cannot carry a reason, and would have the client ask for a password. So it gets in, to hear why.
    client.send(message(Message.UserauthSuccess));
    Farewell.start(client, error);
  }
  return true;
}
