import { generateKeyPair, type KeyPairKeyObjectResult } from "node:crypto";
import { TLSSocket } from "node:tls";
import { promisify } from "node:util";
import { Refusal } from "../../../session/refusal.ts";
import type { TokenGuard } from "../../../session/token-guard.ts";
import type { AuthPlugin } from "../settings.ts";
import type { Channel } from "../wire/channel.ts";
import { FieldReader, malformed, string } from "../wire/fields.ts";
import { authSwitch, readAuthSwitch } from "../wire/handshake.ts";
import { Marker } from "../wire/packets.ts";
import { isAuthPlugin, proves, Sha2Step, scramble, sealPassword, unsealPassword } from "./scrambles.ts";

const MAX_ROUNDS = 10;
/** No server has it, so each answers with a switch to the account's own plugin. */
const NO_PLUGIN = "none_yet";

/** Whoever knows the password: Gate, or in passthrough the client. */
export interface Prover {
  /**
   * Set where every answer costs a client a switch of plugin. MySQL's own clients take only one, so the account's
   * plugin must be known first. It also shows up a server that lets anybody in: that one never asks.
   */
  waitsToBeAsked?: boolean;
  answer(plugin: AuthPlugin, nonce: Buffer): Promise<Buffer>;
  /** The server took the answer of `caching_sha2_password`. */
  accepted(): void;
  /** The server has no cached hash, and needs the password itself. */
  password(nonce: Buffer): Promise<Buffer>;
}

export function storedProver(password: string): Prover {
  const bytes = Buffer.from(password);
  return {
    answer: async (plugin, nonce) => scramble(plugin, bytes, nonce),
    accepted() {},
    password: async () => bytes,
  };
}

let ownKey: Promise<KeyPairKeyObjectResult> | undefined;

/** Hands the upstream's challenge to the client, by switching its plugin. */
export function clientProver(client: Channel, guard: TokenGuard): Prover {
  return {
    waitsToBeAsked: true,
    async answer(plugin, nonce) {
      const answer = await client.ask(authSwitch(plugin, nonce));
      guard.checkProof((token) => proves(plugin, answer, nonce, token));
      return answer;
    },
    accepted: () => client.write(Buffer.of(Marker.MoreAuthData, Sha2Step.Accepted)),
    async password(nonce) {
      const answer = await client.ask(Buffer.of(Marker.MoreAuthData, Sha2Step.WantsPassword));
      // MariaDB's client sends it as it is whenever it would have liked TLS, even if it got none.
      const isPlain =
        client.socket instanceof TLSSocket || (answer.length > 0 && answer.indexOf(0) === answer.length - 1);
      if (isPlain) return guard.checkPassword(new FieldReader(answer).string());
      if (answer.length !== 1 || answer[0] !== Sha2Step.WantsKey) {
        throw new Refusal("unsupported", "the client used the upstream's RSA key: let it ask for Gate's, or use TLS");
      }
      ownKey ??= promisify(generateKeyPair)("rsa", { modulusLength: 2048 });
      const { publicKey, privateKey } = await ownKey;
      const pem = Buffer.from(publicKey.export({ type: "spki", format: "pem" }));
      const sealed = await client.ask(Buffer.concat([Buffer.of(Marker.MoreAuthData), pem]));
      let password: Buffer;
      try {
        password = unsealPassword(sealed, nonce, privateKey);
      } catch {
        throw malformed("the password was not encrypted with Gate's key");
      }
      return guard.checkPassword(password);
    },
  };
}

/**
 * Runs the exchange with the upstream, from the first answer, which `hello` wraps, to its OK or error.
 * `hasProof` is false if the login went through without a password.
 */
export async function authenticate(
  server: Pick<Channel, "ask" | "read" | "socket">,
  first: { plugin: string; nonce: Buffer },
  prover: Prover,
  hello: (plugin: string, answer: Buffer) => Buffer,
): Promise<{ verdict: Buffer; hasProof: boolean }> {
  // A server whose default is another plugin switches to the account's own.
  const plugin = isAuthPlugin(first.plugin) ? first.plugin : "mysql_native_password";
  let { nonce } = first;
  let answer = prover.waitsToBeAsked ? Buffer.alloc(0) : await prover.answer(plugin, nonce);
  let reply = await server.ask(hello(prover.waitsToBeAsked ? NO_PLUGIN : plugin, answer));

  for (let round = 0; round < MAX_ROUNDS; round++) {
    if (reply[0] === Marker.Ok || reply[0] === Marker.Error) return { verdict: reply, hasProof: answer.some(Boolean) };
    if (reply[0] === Marker.AuthSwitch) {
      const next = readAuthSwitch(reply);
      if (!isAuthPlugin(next.plugin)) {
        throw new Refusal(
          "unsupported",
          "the upstream account uses a plugin that Gate lacks: use mysql_native_password or caching_sha2_password",
        );
      }
      ({ nonce } = next);
      answer = await prover.answer(next.plugin, nonce);
      reply = await server.ask(answer);
    } else if (reply[0] === Marker.MoreAuthData && reply[1] === Sha2Step.Accepted) {
      prover.accepted();
      reply = await server.read();
    } else if (reply[0] === Marker.MoreAuthData && reply[1] === Sha2Step.WantsPassword) {
      const password = await prover.password(nonce);
      const key = server.socket instanceof TLSSocket ? undefined : await server.ask(Buffer.of(Sha2Step.WantsKey));
      reply =
        key?.[0] === Marker.Error
          ? key
          : await server.ask(key ? sealPassword(password, nonce, key.subarray(1)) : string(password));
    } else break;
  }
  throw malformed("the upstream's login went astray");
}
