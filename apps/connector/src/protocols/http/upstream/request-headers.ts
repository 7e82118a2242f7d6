import { asServersRead, type Header, header } from "../headers.ts";
import { cookieName, cookiesIn } from "../request/cookies.ts";
import type { Head } from "../request/head.ts";
import type { AddressMap } from "./address-map.ts";
import type { Site } from "./site.ts";

interface Forwarding {
  head: Head;
  site: Site;
  addresses: AddressMap;
  userName: string;
  ip: string;
}

/** Node would send any other method's missing body as chunks, which not every server reads. */
const BODILESS_METHODS = new Set(["GET", "HEAD", "OPTIONS", "DELETE"]);

/** What the upstream is sent: the judged headers, under those that the resource stores and those that Gate sets. */
export function upstreamHeaders(judged: readonly Header[], forwarding: Forwarding): Header[] {
  const { head, site, addresses, userName, ip } = forwarding;
  const mapped = judged.map((one) => addresses.toUpstream(one));
  // Frameworks compare Origin with the forwarded host if there is one, so a mapped Origin goes without.
  const hidesGateway = mapped.some((one, index) => one.key === "origin" && one !== judged[index]);
  const { host, protocol } = addresses.gateway;
  const scheme = protocol.slice(0, -1);
  const forwardedFor = `for=${ip.includes(":") ? `"[${ip}]"` : ip}`;
  const own = [
    header("X-Gate-User", userName),
    header("X-Forwarded-For", ip),
    header("Forwarded", hidesGateway ? forwardedFor : `${forwardedFor};host="${host}";proto=${scheme}`),
  ];
  if (!hidesGateway) own.push(header("X-Forwarded-Host", host), header("X-Forwarded-Proto", scheme));

  const stored = withCookiesOf(mapped, site.headers).filter(({ key }) => key !== "x-gate-user");
  const set = [...stored, ...own.filter(({ key }) => !stored.some((one) => one.key === key))];
  const taken = new Set(set.map(({ key }) => asServersRead(key)));
  const all = [...set, ...mapped.filter(({ key }) => !taken.has(asServersRead(key))), ...framing(head)];
  // Node writes a head with Expect as UTF-8, which would garble every byte beyond ASCII. Gate then invites the body.
  const expects = mapped.some(({ key }) => key === "expect");
  return expects && all.some(({ value }) => /[\x80-\xff]/.test(value))
    ? all.filter(({ key }) => key !== "expect")
    : all;
}

/** A stored cookie replaces the caller's of that name, and leaves the application's others. */
function withCookiesOf(caller: readonly Header[], stored: readonly Header[]): Header[] {
  return stored.map((one) => {
    if (one.key !== "cookie") return one;
    const names = new Set(cookiesIn(one).map(cookieName));
    const others = caller.flatMap(cookiesIn).filter((pair) => !names.has(cookieName(pair)));
    return { ...one, value: [one.value, ...others].join("; ") };
  });
}

function framing({ method, length, chunked, websocket }: Head): Header[] {
  if (websocket) return [header("Connection", "Upgrade"), header("Upgrade", "websocket")];
  if (chunked) return [header("Transfer-Encoding", "chunked")];
  if (length === undefined && BODILESS_METHODS.has(method)) return [];
  return [header("Content-Length", length?.replace(/^0+(?=\d)/, "") ?? "0")];
}
