import { createHash, randomBytes } from "node:crypto";
import { deriveScramKeys, SCRAM_ITERATIONS } from "./scram.ts";

/** Prefixes let people and secret scanners tell what a leaked string is. */
export const TOKEN_PREFIXES = { token: "gate_tok_", key: "gate_key_", root: "gate_root_" } as const;

/** Enough to check a token in every protocol, and too little to log in with. */
export interface TokenVerifiers {
  doubleSha256: Buffer;
  doubleSha1: Buffer;
  scramStoredKey: Buffer;
  scramServerKey: Buffer;
}

/** 256 random bits, in characters that need no quoting in a URL or a shell. */
export function generateToken(kind: keyof typeof TOKEN_PREFIXES): string {
  return TOKEN_PREFIXES[kind] + randomBytes(32).toString("base64url");
}

function hashTwice(algorithm: "sha1" | "sha256", token: string | Buffer): Buffer {
  return createHash(algorithm).update(createHash(algorithm).update(token).digest()).digest();
}

/** A single SHA-256 is never stored: it would be enough to log in by MySQL's `caching_sha2_password`. */
export function doubleSha256(token: string | Buffer): Buffer {
  return hashTwice("sha256", token);
}

export async function deriveTokenVerifiers(token: string, scramSalt: Uint8Array): Promise<TokenVerifiers> {
  const { storedKey, serverKey } = await deriveScramKeys(token, scramSalt, SCRAM_ITERATIONS);
  return {
    doubleSha256: doubleSha256(token),
    doubleSha1: hashTwice("sha1", token),
    scramStoredKey: storedKey,
    scramServerKey: serverKey,
  };
}
