import { isIP } from "node:net";
import { memberOf } from "@gate/shared/net/networks";

const MAX_HOPS = 16;

/** Also drops the port that gRPC and some proxies add, and the `::ffff:` of a listener on every interface. */
function bareAddress(text: string): string {
  const [, bracketed, withPort] = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/.exec(text) ?? [];
  return (bracketed ?? withPort ?? text).replace(/^::ffff:(?=\d+\.)/i, "").replace(/%.*/, "");
}

export type ClientIpOf = (peer: string | undefined, forwardedFor: string | undefined) => string;

/** `X-Forwarded-For` is read from its end, and only as far as trusted proxies wrote it: the rest is the client's word. */
export function clientIpBehind(trustedProxies: string[]): ClientIpOf {
  const isTrusted = memberOf(trustedProxies);
  return (peer = "", forwardedFor = "") => {
    let client = bareAddress(peer);
    for (const hop of forwardedFor.split(",").slice(-MAX_HOPS).reverse()) {
      const address = bareAddress(hop.trim());
      if (!isIP(address) || !isTrusted(client)) break;
      client = address;
    }
    return client;
  };
}
