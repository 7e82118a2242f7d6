import { posix } from "node:path";
import { MalformedSsh, type SshReader } from "@gate/shared/crypto/ssh-wire";
import type { SshInput } from "@gate/shared/policy/ssh-input";

const MAX_PORT = 65_535;

export interface Target {
  input: SshInput;
  /** For the audit log. */
  text: string;
}

export function readTarget(reader: SshReader, operation: "connect" | "listen", isSocket: boolean): Target {
  if (isSocket) {
    const path = posix.normalize(reader.text());
    return { input: { type: "forward", operation, path }, text: `forward ${operation} ${path}` };
  }
  const host = normalHost(reader.text());
  const port = reader.uint32();
  // A server might cut it to 16 bits, and reach a port that no policy saw.
  if (port > MAX_PORT) throw new MalformedSsh(`a port is over ${MAX_PORT}`);
  const text = `forward ${operation} ${host.includes(":") ? `[${host}]` : host}:${port}`;
  return { input: { type: "forward", operation, host, port }, text };
}

/** One spelling for each address: resolvers also take `127.1`, `0x7f000001` and `::ffff:127.0.0.1`. */
export function normalHost(host: string): string {
  const name = host.toLowerCase().replace(/^\[(.*)\]$|\.$/s, "$1");
  const [address = "", zone] = name.split("%");
  const url = address.includes(":") ? `http://[${address}]` : `http://${address}`;
  if (!/^[\da-fx.:]+$/.test(address) || !URL.canParse(url)) return name;
  const normal = new URL(url).hostname.replace(/^\[|\]$/g, "");
  const [, high, low] = /^::ffff:(\w+):(\w+)$/.exec(normal) ?? [];
  if (high && low) return Buffer.from(high.padStart(4, "0") + low.padStart(4, "0"), "hex").join(".");
  return zone === undefined ? normal : `${normal}%${zone}`;
}
