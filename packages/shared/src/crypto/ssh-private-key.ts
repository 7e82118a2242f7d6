import { sign } from "node:crypto";
import { createRequire } from "node:module";
import type ssh2 from "ssh2";
import { algorithmsFor, SIGNATURE_ALGORITHMS } from "./ssh-public-key.ts";
import { encodeSsh } from "./ssh-wire.ts";

export const PRIVATE_KEY_HINT = "an ed25519, ECDSA or RSA private key as ssh-keygen writes it, without a passphrase";

export interface SshPrivateKey {
  blob: Buffer;
  /** Best first. */
  algorithms: string[];
  /** A signature as in RFC 4253 §6.6. */
  sign(algorithm: string, data: Buffer): Buffer;
}

/** Undefined for anything but a usable key. The parser's own error is dropped, since it may quote the text. */
export function parsePrivateKey(text: string): SshPrivateKey | undefined {
  const parsed = tryParse(text);
  const algorithms = parsed?.isPrivateKey() ? algorithmsFor(parsed.type) : [];
  if (!parsed || algorithms.length === 0) return undefined;
  return {
    blob: parsed.getPublicSSH(),
    algorithms,
    sign(algorithm, data) {
      const { hash, curve } = SIGNATURE_ALGORITHMS.get(algorithm) ?? {};
      const bytes = sign(hash, data, { key: parsed.getPrivatePEM(), dsaEncoding: "ieee-p1363" });
      if (!curve) return encodeSsh(algorithm, bytes);
      return encodeSsh(algorithm, encodeSsh(mpint(bytes.subarray(0, curve.bytes)), mpint(bytes.subarray(curve.bytes))));
    },
  };
}

function tryParse(text: string): ssh2.ParsedKey | undefined {
  // Loaded here, since it is slow to start and control needs it only when a key is saved.
  const { utils }: typeof ssh2 = createRequire(import.meta.url)("ssh2");
  try {
    const [parsed] = [utils.parseKey(text)].flat();
    return parsed instanceof Error ? undefined : parsed;
  } catch {
    return undefined;
  }
}

function mpint(number: Buffer): Buffer {
  const digits = number.subarray(number.findIndex((byte) => byte !== 0));
  return (digits[0] ?? 0) & 0x80 ? Buffer.concat([Buffer.of(0), digits]) : digits;
}
