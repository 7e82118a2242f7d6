import { isUtf8 } from "node:buffer";
import { createHash, randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { deriveScramKeys, type ScramKeys } from "@gate/shared/crypto/scram";
import { LRUCache } from "lru-cache";
import { Refusal } from "../../../session/refusal.ts";
import type { TokenGuard } from "../../../session/token-guard.ts";
import { Authentication, authentication } from "../wire/backend.ts";
import { FieldReader, malformed, message, string, value, ZERO } from "../wire/fields.ts";
import { Frontend } from "../wire/frontend.ts";
import { askClient } from "./read-message.ts";
import { attribute, SCRAM, sign, xor } from "./scram.ts";

/** A server could otherwise keep a thread of the connector busy for as long as it likes. */
const MAX_ITERATIONS = 1_000_000;

const storedKeys = new LRUCache<string, Promise<ScramKeys>>({ max: 1000 });

/** Answers one of the upstream's authentication requests, `Ok` included. */
export type Authenticator = (code: number, data: Buffer) => Promise<Buffer | undefined>;

/** Logs in with a password that Gate holds. `password` is called only if the upstream asks for one. */
export function passwordAuthenticator(user: string, password: () => Promise<string | Buffer>): Authenticator {
  const clientFirstBare = `n=,r=${randomBytes(18).toString("base64")}`;
  /** From the start of a SCRAM exchange until the server has proved that it knows the password too. */
  let owed: { proof?: string } | undefined;

  return async (code, data) => {
    switch (code) {
      case Authentication.Ok:
        if (owed) throw malformed("the upstream broke off the SCRAM exchange");
        return undefined;
      case Authentication.Cleartext:
        return message(Frontend.Password, string(await password()));
      case Authentication.Md5:
        return message(Frontend.Password, string(`md5${md5(md5(await password(), user), data)}`));
      case Authentication.Sasl:
        assertOffersScram(data);
        owed = {};
        return message(Frontend.Password, string(SCRAM), value(Buffer.from(`n,,${clientFirstBare}`)));
      case Authentication.SaslContinue: {
        const { clientFinal, proof } = await answerChallenge(
          await password(),
          clientFirstBare,
          data.toString("latin1"),
        );
        owed = { proof };
        return message(Frontend.Password, Buffer.from(clientFinal, "latin1"));
      }
      case Authentication.SaslFinal:
        if (attribute(data.toString("latin1"), "v") !== owed?.proof)
          throw malformed("the upstream's SCRAM signature is wrong");
        owed = undefined;
        return undefined;
      default:
        throw unsupported();
    }
  };
}

/**
 * Under TLS a relayed SCRAM exchange would fail its channel binding, so Gate asks for the password and logs in with it.
 * Without TLS it relays the exchange, and never learns the password.
 */
export function passthroughAuthenticator(
  client: Socket,
  user: string,
  login: string,
  guard: TokenGuard,
): Authenticator {
  if (!(client instanceof TLSSocket)) return relayAuthenticator(client, user === login, guard);
  return passwordAuthenticator(user, async () => {
    const answer = await askClient(client, authentication(Authentication.Cleartext));
    return guard.checkPassword(new FieldReader(answer).string());
  });
}

/** Lets the client answer the upstream itself. `isOwnName` is false if its user name had a `+resource` suffix. */
function relayAuthenticator(client: Socket, isOwnName: boolean, guard: TokenGuard): Authenticator {
  return async (code, data) => {
    switch (code) {
      case Authentication.Ok:
        return undefined;
      case Authentication.Sasl:
        assertOffersScram(data);
        // The client has no TLS here, so it must not see an offer of channel binding.
        return askClient(client, authentication(code, Buffer.concat([string(SCRAM), ZERO])));
      case Authentication.SaslFinal:
        client.write(authentication(code, data));
        return undefined;
      case Authentication.Md5:
        if (isOwnName) return askClient(client, authentication(code, data));
        throw new Refusal(
          "unsupported",
          "an MD5 password covers the user name: name the resource as the database instead",
        );
      case Authentication.Cleartext:
        return guard.checkPassword(await askClient(client, authentication(code, data)));
      case Authentication.SaslContinue:
        guard.checkSalt(Buffer.from(attribute(data.toString("latin1"), "s"), "base64"));
        return askClient(client, authentication(code, data));
      default:
        throw unsupported();
    }
  };
}

async function answerChallenge(password: string | Buffer, clientFirstBare: string, serverFirst: string) {
  const nonce = attribute(serverFirst, "r");
  const iterations = Number(attribute(serverFirst, "i"));
  if (!nonce.startsWith(attribute(clientFirstBare, "r"))) throw malformed("the upstream's SCRAM nonce is wrong");
  if (!Number.isInteger(iterations) || iterations < 1 || iterations > MAX_ITERATIONS) {
    throw new Refusal("limit", `the upstream asks for more than ${MAX_ITERATIONS} SCRAM iterations`);
  }
  const keys = await keysFor(password, attribute(serverFirst, "s"), iterations);
  const withoutProof = `c=biws,r=${nonce}`;
  const transcript = `${clientFirstBare},${serverFirst},${withoutProof}`;
  return {
    clientFinal: `${withoutProof},p=${xor(keys.clientKey, sign(keys.storedKey, transcript)).toString("base64")}`,
    proof: sign(keys.serverKey, transcript).toString("base64"),
  };
}

/** Deriving them takes most of a login's time, and a role keeps its salt for as long as its password. */
function keysFor(password: string | Buffer, salt: string, iterations: number): Promise<ScramKeys> {
  const derive = () => deriveScramKeys(saslPrepare(password), Buffer.from(salt, "base64"), iterations);
  // Bytes are a client's own password, of which nothing is kept.
  if (typeof password !== "string") return derive();
  const name = createHash("sha256").update(`${iterations},${salt},${password}`).digest("base64");
  const keys = storedKeys.get(name) ?? derive();
  storedKeys.set(name, keys);
  return keys;
}

/** RFC 4013. Postgres takes a password that it rejects, such as one with a control character or an emoji, as it is. */
function saslPrepare(password: string | Buffer): string | Buffer {
  if (typeof password !== "string" && !isUtf8(password)) return password;
  const text = password.toString();
  const mapped = text
    .replace(/[\u00A0\u1680\u2000-\u200B\u202F\u205F\u3000]/g, " ")
    .replace(/\u00AD|\u034F|\u1806|[\u180B-\u180D]|\u200C|\u200D|\u2060|[\uFE00-\uFE0F]|\uFEFF/g, "");
  return /[\p{Cc}\p{Co}\p{Cn}\u{1F000}-\u{1FFFF}]/u.test(mapped) || mapped === "" ? text : mapped.normalize("NFKC");
}

function md5(first: string | Buffer, second: string | Buffer): string {
  return createHash("md5").update(first).update(second).digest("hex");
}

function assertOffersScram(mechanisms: Buffer): void {
  if (!mechanisms.toString().split("\0").includes(SCRAM)) throw unsupported();
}

function unsupported(): Refusal {
  return new Refusal(
    "unsupported",
    "the upstream asks for a kind of login that Gate lacks: allow scram-sha-256, md5 or password",
  );
}
