import { createHash, createPublicKey, type JsonWebKey, type KeyObject, verify } from "node:crypto";
import { SshReader } from "./ssh-wire.ts";

const MIN_RSA_BITS = 2048;
const MAX_RSA_BITS = 16_384;

export const PUBLIC_KEY_HINT = `a public key as in a .pub file: ed25519, ECDSA, or RSA of at least ${MIN_RSA_BITS} bits`;

interface Algorithm {
  keyType: string;
  hash: string | null;
  curve?: { name: string; bytes: number };
}

/** The signature algorithms that Gate accepts, best first. RSA with SHA-1 is not among them. */
export const SIGNATURE_ALGORITHMS: ReadonlyMap<string, Algorithm> = new Map([
  ["ssh-ed25519", { keyType: "ssh-ed25519", hash: null }],
  ["ecdsa-sha2-nistp256", { keyType: "ecdsa-sha2-nistp256", hash: "sha256", curve: { name: "P-256", bytes: 32 } }],
  ["ecdsa-sha2-nistp384", { keyType: "ecdsa-sha2-nistp384", hash: "sha384", curve: { name: "P-384", bytes: 48 } }],
  ["ecdsa-sha2-nistp521", { keyType: "ecdsa-sha2-nistp521", hash: "sha512", curve: { name: "P-521", bytes: 66 } }],
  ["rsa-sha2-512", { keyType: "ssh-rsa", hash: "sha512" }],
  ["rsa-sha2-256", { keyType: "ssh-rsa", hash: "sha256" }],
]);

export function algorithmsFor(keyType: string): string[] {
  return [...SIGNATURE_ALGORITHMS].filter(([, algorithm]) => algorithm.keyType === keyType).map(([name]) => name);
}

/** `blob` is a key as SSH's messages carry it. */
export const keyTypeOf = (blob: Buffer): string => new SshReader(blob).text();

export const formatPublicKey = (blob: Buffer): string => `${keyTypeOf(blob)} ${blob.toString("base64")}`;

export function fingerprintOf(blob: Uint8Array): string {
  return `SHA256:${createHash("sha256").update(blob).digest("base64").replace(/=+$/, "")}`;
}

export interface PublicKeyLine {
  /** The host names of a `known_hosts` line, or the options of an `authorized_keys` line. */
  prefix: string;
  blob: Buffer;
  comment: string;
}

/** One key a line. Undefined unless every line, blanks and comments aside, holds a key that Gate can use. */
export function parsePublicKeys(text: string): PublicKeyLine[] | undefined {
  const lines = text.split("\n").map((line) => line.trim());
  const keys = lines.filter((line) => line && !line.startsWith("#")).map(parseLine);
  return keys.length > 0 && keys.every((key) => key !== undefined) ? keys : undefined;
}

function parseLine(line: string): PublicKeyLine | undefined {
  const [, prefix = "", type, base64 = "", comment = ""] =
    /^(?:([^@\s]\S*)\s+)??((?:ssh|ecdsa)-\S+)\s+([A-Za-z0-9+/]+={0,2})(?:\s+(.*))?$/.exec(line) ?? [];
  const blob = Buffer.from(base64, "base64");
  return importKey(blob) && keyTypeOf(blob) === type ? { prefix, blob, comment } : undefined;
}

/** `signature` is as in RFC 4253 §6.6: the algorithm's name, then its bytes. */
export function verifySignature(blob: Buffer, algorithmName: string, data: Buffer, signature: Buffer): boolean {
  const algorithm = SIGNATURE_ALGORITHMS.get(algorithmName);
  const key = importKey(blob);
  if (!key || algorithm?.keyType !== keyTypeOf(blob)) return false;
  try {
    const reader = new SshReader(signature);
    if (reader.text() !== algorithmName) return false;
    let bytes = reader.bytes();
    if (algorithm.curve) {
      const pair = new SshReader(bytes);
      bytes = Buffer.concat([
        toWidth(pair.bytes(), algorithm.curve.bytes),
        toWidth(pair.bytes(), algorithm.curve.bytes),
      ]);
    }
    // Some clients leave out the leading zeros of an RSA signature.
    const bits = key.asymmetricKeyDetails?.modulusLength;
    if (bits) bytes = toWidth(bytes, Math.ceil(bits / 8));
    return verify(algorithm.hash, data, { key, dsaEncoding: "ieee-p1363" }, bytes);
  } catch {
    return false;
  }
}

function importKey(blob: Buffer): KeyObject | undefined {
  try {
    const reader = new SshReader(blob);
    const key = createPublicKey({ format: "jwk", key: readJwk(reader) });
    const { modulusLength = MIN_RSA_BITS, publicExponent = 3n } = key.asymmetricKeyDetails ?? {};
    const isSound = modulusLength >= MIN_RSA_BITS && modulusLength <= MAX_RSA_BITS && publicExponent >= 3n;
    return reader.atEnd && isSound ? key : undefined;
  } catch {
    return undefined;
  }
}

function readJwk(reader: SshReader): JsonWebKey {
  const type = reader.text();
  const url = (bytes: Buffer) => bytes.toString("base64url");
  if (type === "ssh-ed25519") return { kty: "OKP", crv: "Ed25519", x: url(reader.bytes()) };
  if (type === "ssh-rsa") return { kty: "RSA", e: url(reader.bytes()), n: url(reader.bytes()) };
  const curve = SIGNATURE_ALGORITHMS.get(type)?.curve;
  if (!curve || !type.endsWith(reader.text())) throw new RangeError("unknown key type");
  const point = reader.bytes().subarray(1);
  return { kty: "EC", crv: curve.name, x: url(point.subarray(0, curve.bytes)), y: url(point.subarray(curve.bytes)) };
}

/** Throws if the number does not fit. */
function toWidth(number: Buffer, width: number): Buffer {
  const digits = number[0] === 0 ? number.subarray(1) : number;
  return Buffer.concat([Buffer.alloc(width - digits.length), digits]);
}
