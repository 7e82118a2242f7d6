import type { HostKey } from "@gate/shared/crypto/ssh-host-key";
import { constants, type ProtocolConfig } from "./ssh2-internals.ts";

/** Which end of a connection Gate is, and the algorithms that it offers there. */
export type Role = Pick<ProtocolConfig, "server" | "offer" | "hostKeys" | "hostVerifier">;

/** Without compression, which every client falls back from, a packet is never larger than it came. */
function offer(kex: string[], serverHostKey: string[]): Role["offer"] {
  const mac = constants.DEFAULT_MAC.filter((name) => !name.includes("sha1"));
  const direction = { cipher: constants.DEFAULT_CIPHER, mac, compress: ["none"], lang: [] };
  return { kex, serverHostKey, cs: direction, sc: direction };
}

export function serverRole({ type, blob, sign }: HostKey): Role {
  // ssh2 cannot serve a group exchange, and the larger groups would let strangers keep the event loop busy.
  const kex = constants.DEFAULT_KEX.filter((name) => /^(curve25519|ecdh|diffie-hellman-group14)-/.test(name));
  return { server: true, offer: offer(kex, [type]), hostKeys: { [type]: { type, sign, getPublicSSH: () => blob } } };
}

/** `trusts` is asked at every key exchange. */
export function clientRole(hostKeyAlgorithms: string[], trusts: (key: Buffer) => boolean): Role {
  return { server: false, offer: offer(constants.DEFAULT_KEX, hostKeyAlgorithms), hostVerifier: trusts };
}
