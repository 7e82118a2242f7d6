// The header by which a load balancer names the client, as in HAProxy's "The PROXY protocol, versions 1 & 2".
import { isIP, SocketAddress } from "node:net";

const V1_START = Buffer.from("PROXY ");
const V1_MAX_BYTES = 107;
const V2_SIGNATURE = Buffer.from("0d0a0d0a000d0a515549540a", "hex");
const [V2_LOCAL, V2_PROXY] = [0x20, 0x21];
const [TCP4, TCP6] = [0x11, 0x21];
/** Enough to tell the versions apart, and less than any header. */
const START_BYTES = 6;

export class BadProxyHeader extends Error {}

/**
 * Takes the header, and not a byte more, from `read`. Returns the client's address, or undefined if the balancer speaks
 * for itself, as in a health check.
 */
export async function readProxyHeader(read: (length: number) => Promise<Buffer>): Promise<string | undefined> {
  const start = await read(START_BYTES);
  if (start.equals(V1_START)) return readText(read);
  if (start.equals(V2_SIGNATURE.subarray(0, START_BYTES))) return readBinary(read);
  throw new BadProxyHeader("the connection does not begin with a PROXY header");
}

async function readText(read: (length: number) => Promise<Buffer>): Promise<string | undefined> {
  let line = "";
  while (!line.endsWith("\r\n")) {
    if (START_BYTES + line.length >= V1_MAX_BYTES) throw new BadProxyHeader("the PROXY header is too long");
    line += (await read(1)).toString("latin1");
  }
  if (line.startsWith("UNKNOWN")) return undefined;
  const [, version, source = "", target = "", ...ports] =
    /^TCP([46]) ([\da-fA-F.:]+) ([\da-fA-F.:]+) (\d{1,5}) (\d{1,5})\r\n$/.exec(line) ?? [];
  const isSound = [source, target].every((address) => isIP(address) === Number(version));
  if (!isSound || ports.some((port) => Number(port) > 65_535))
    throw new BadProxyHeader("the PROXY header is malformed");
  return version === "4" ? source : canonicalIpv6(source);
}

async function readBinary(read: (length: number) => Promise<Buffer>): Promise<string | undefined> {
  const isSigned = (await read(V2_SIGNATURE.length - START_BYTES)).equals(V2_SIGNATURE.subarray(START_BYTES));
  const head = await read(4);
  const [command, transport] = head;
  if (!isSigned || (command !== V2_LOCAL && command !== V2_PROXY)) {
    throw new BadProxyHeader("the PROXY header is of an unknown version");
  }
  // Behind the addresses come optional fields, none of which Gate uses.
  const body = await read(head.readUInt16BE(2));
  if (command === V2_LOCAL || transport === 0) return undefined;
  if (transport === TCP4 && body.length >= 12) return body.subarray(0, 4).join(".");
  if (transport === TCP6 && body.length >= 36) {
    return canonicalIpv6(body.toString("hex", 0, 16).replace(/.{4}(?!$)/g, "$&:"));
  }
  throw new BadProxyHeader("the PROXY header names no TCP client");
}

/** As a socket would report it, so that policies and limits see one spelling. */
function canonicalIpv6(address: string): string {
  return new SocketAddress({ address, family: "ipv6" }).address;
}
