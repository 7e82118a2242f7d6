import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { SCRAM_ITERATIONS } from "@gate/shared/crypto/scram";
import type { TokenExchange } from "../../../session/login.ts";
import { Authentication, authentication } from "../wire/backend.ts";
import { FieldReader, malformed, string, ZERO } from "../wire/fields.ts";
import { askClient } from "./read-message.ts";
import { attribute, SCRAM, SCRAM_PLUS, sign, xor } from "./scram.ts";

/** The DER of the signature algorithms whose hash is not SHA-256: RSA and ECDSA with SHA-384 and SHA-512. */
const OTHER_HASHES = [
  ["06092a864886f70d01010c", "sha384"],
  ["06092a864886f70d01010d", "sha512"],
  ["06082a8648ce3d040303", "sha384"],
  ["06082a8648ce3d040304", "sha512"],
] as const;

/** The server's side of SCRAM. One challenge serves all of an identity's tokens, since they share a salt. */
export function scramExchange(client: Socket): TokenExchange {
  return async (tokens, salt) => {
    const binding = endPointBinding(client);
    const offered = binding ? [SCRAM_PLUS, SCRAM] : [SCRAM];
    const initial = new FieldReader(
      await askClient(client, authentication(Authentication.Sasl, Buffer.concat([...offered.map(string), ZERO]))),
    );
    const mechanism = initial.string().toString();
    const clientFirst = initial.value()?.toString("latin1") ?? "";
    // "y" says that the client saw no offer of channel binding. If there was one, someone removed it.
    const headers = mechanism === SCRAM_PLUS ? ["p=tls-server-end-point,,"] : binding ? ["n,,"] : ["n,,", "y,,"];
    const header = headers.find((one) => clientFirst.startsWith(one));
    if (!offered.includes(mechanism) || !header)
      throw malformed("the SCRAM mechanism or its channel binding was not offered");

    const clientFirstBare = clientFirst.slice(header.length);
    const nonce = attribute(clientFirstBare, "r") + randomBytes(18).toString("base64");
    const serverFirst = `r=${nonce},s=${Buffer.from(salt).toString("base64")},i=${SCRAM_ITERATIONS}`;
    const answer = await askClient(
      client,
      authentication(Authentication.SaslContinue, Buffer.from(serverFirst, "latin1")),
    );
    const clientFinal = new FieldReader(answer).rest().toString("latin1");

    const bound = Buffer.concat([Buffer.from(header), ...(mechanism === SCRAM_PLUS && binding ? [binding] : [])]);
    if (attribute(clientFinal, "r") !== nonce || attribute(clientFinal, "c") !== bound.toString("base64"))
      return undefined;
    const transcript = `${clientFirstBare},${serverFirst},${clientFinal.slice(0, clientFinal.lastIndexOf(",p="))}`;
    const proof = Buffer.from(attribute(clientFinal, "p"), "base64");
    const token = tokens.find(({ scramStoredKey }) => {
      const clientKey = xor(proof, sign(scramStoredKey, transcript));
      const storedKey = createHash("sha256").update(clientKey).digest();
      return storedKey.length === scramStoredKey.length && timingSafeEqual(storedKey, scramStoredKey);
    });
    if (token) {
      const serverFinal = `v=${sign(token.scramServerKey, transcript).toString("base64")}`;
      client.write(authentication(Authentication.SaslFinal, Buffer.from(serverFinal)));
    }
    return token;
  };
}

/** RFC 5929's `tls-server-end-point`: the certificate under the hash of its own signature, SHA-256 at the least. */
function endPointBinding(client: Socket): Buffer | undefined {
  const certificate = client instanceof TLSSocket ? client.getX509Certificate() : undefined;
  if (!certificate) return undefined;
  // An Edwards key signs without a separate hash, and clients cannot bind to it.
  if (certificate.publicKey.asymmetricKeyType?.startsWith("ed")) return undefined;
  const [, hash = "sha256"] = OTHER_HASHES.find(([oid]) => certificate.raw.includes(oid, 0, "hex")) ?? [];
  return createHash(hash).update(certificate.raw).digest();
}
