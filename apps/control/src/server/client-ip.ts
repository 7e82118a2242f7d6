import { BlockList, isIP } from "node:net";
import { z } from "zod";

const MAX_HOPS = 16;

const familyOf = (address: string) => (isIP(address) === 4 ? "ipv4" : "ipv6");

/** A setting's address, or network in CIDR notation. */
export const network = z.string().refine((text) => {
  const [, address = "", bits = 0] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}, 'expected an address or a network, such as "10.0.0.0/8"');

/** Also drops the port that gRPC and some proxies add, and the `::ffff:` of a listener on every interface. */
function bareAddress(text: string): string {
  const [, bracketed, withPort] = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/.exec(text) ?? [];
  return (bracketed ?? withPort ?? text).replace(/^::ffff:(?=\d+\.)/i, "").replace(/%.*/, "");
}

export type ClientIpOf = (peer: string | undefined, forwardedFor: string | undefined) => string;

/** `X-Forwarded-For` is read from its end, and only as far as trusted proxies wrote it: the rest is the client's word. */
export function clientIpBehind(trustedProxies: string[]): ClientIpOf {
  const trusted = new BlockList();
  for (const [address = "", bits] of trustedProxies.map((text) => text.split("/"))) {
    if (bits) trusted.addSubnet(address, Number(bits), familyOf(address));
    else trusted.addAddress(address, familyOf(address));
  }
  return (peer = "", forwardedFor = "") => {
    let client = bareAddress(peer);
    for (const hop of forwardedFor.split(",").slice(-MAX_HOPS).reverse()) {
      const address = bareAddress(hop.trim());
      if (!isIP(address) || !isIP(client) || !trusted.check(client, familyOf(client))) break;
      client = address;
    }
    return client;
  };
}
