import { constants, createHash, type KeyObject, privateDecrypt, publicEncrypt, timingSafeEqual } from "node:crypto";
import type { Token } from "../../../session/directory.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { AuthPlugin } from "../settings.ts";

/** What follows `MoreAuthData` in `caching_sha2_password`, and what a client answers to ask for the RSA key. */
export const Sha2Step = { WantsKey: 2, Accepted: 3, WantsPassword: 4 } as const;

function hash(algorithm: string, ...parts: Uint8Array[]): Buffer {
  return parts.reduce((sum, part) => sum.update(part), createHash(algorithm)).digest();
}

function xor(bytes: Uint8Array, key: Uint8Array): Buffer {
  return Buffer.from(bytes.map((byte, index) => byte ^ (key[index % key.length] ?? 0)));
}

/** Both plugins send the password's hash under a pad made from its double hash and the nonce, in opposite orders. */
const PLUGINS = {
  mysql_native_password: {
    algorithm: "sha1",
    verifier: "doubleSha1",
    pad: (twice, nonce) => hash("sha1", nonce, twice),
  },
  caching_sha2_password: {
    algorithm: "sha256",
    verifier: "doubleSha256",
    pad: (twice, nonce) => hash("sha256", twice, nonce),
  },
} as const satisfies Record<
  AuthPlugin,
  { algorithm: string; verifier: keyof Token; pad(twice: Uint8Array, nonce: Buffer): Buffer }
>;

export function isAuthPlugin(name: string): name is AuthPlugin {
  return Object.hasOwn(PLUGINS, name);
}

export function scramble(plugin: AuthPlugin, password: Buffer, nonce: Buffer): Buffer {
  if (password.length === 0) return password;
  const { algorithm, pad } = PLUGINS[plugin];
  const once = hash(algorithm, password);
  return xor(once, pad(hash(algorithm, once), nonce));
}

export function proves(plugin: AuthPlugin, answer: Buffer, nonce: Buffer, token: Token): boolean {
  const { algorithm, verifier, pad } = PLUGINS[plugin];
  const twice = token[verifier];
  return (
    answer.length === twice.length &&
    answer.length > 0 &&
    timingSafeEqual(hash(algorithm, xor(answer, pad(twice, nonce))), twice)
  );
}

const OAEP = { padding: constants.RSA_PKCS1_OAEP_PADDING, oaepHash: "sha1" };

/** The full exchange of `caching_sha2_password` on a connection without TLS. */
export function sealPassword(password: Buffer, nonce: Buffer, publicKeyPem: Buffer): Buffer {
  try {
    return publicEncrypt({ key: publicKeyPem, ...OAEP }, xor(Buffer.concat([password, Buffer.of(0)]), nonce));
  } catch {
    throw new Refusal(
      "unsupported",
      "the password is too long for the upstream's RSA key, or that key cannot be read: use TLS towards the upstream",
    );
  }
}

export function unsealPassword(sealed: Buffer, nonce: Buffer, privateKey: KeyObject): Buffer {
  return xor(privateDecrypt({ key: privateKey, ...OAEP }, sealed), nonce).subarray(0, -1);
}
