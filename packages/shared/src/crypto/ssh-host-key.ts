import { createPrivateKey, createPublicKey, sign } from "node:crypto";
import { encodeSsh } from "./ssh-wire.ts";

/** RFC 8410's PKCS #8 structure, up to the 32 bytes of the seed. */
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");

export interface HostKey {
  type: string;
  blob: Buffer;
  sign(data: Buffer): Buffer;
}

/** The Ed25519 key that connectors present, from the 32 random bytes that are stored. */
export function hostKeyFromSeed(seed: Uint8Array): HostKey {
  const type = "ssh-ed25519";
  const key = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
  const point = Buffer.from(createPublicKey(key).export({ format: "jwk" }).x ?? "", "base64url");
  return { type, blob: encodeSsh(type, point), sign: (data) => sign(null, data, key) };
}
