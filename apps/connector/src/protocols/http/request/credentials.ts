import { TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import { Refusal } from "../../../session/refusal.ts";
import { malformed } from "../errors.ts";
import { type Header, valuesOf } from "../headers.ts";
import { cookiesIn, isGateCookie } from "./cookies.ts";
import { type Head, isSafe } from "./head.ts";

export interface Presented {
  token: string;
  /** Set for Basic authentication, which a browser repeats on its own. */
  basicUser?: string;
  /** Set for a browser's cookie, which is good for this resource alone. */
  onlyFor?: string;
}

/** `X-Gate-Token` and the cookie leave `Authorization` free to be the application's own. */
export function presentedToken(
  headers: readonly Header[],
  fromCookie: () => Presented | undefined,
): Presented | undefined {
  const own = single(headers, "x-gate-token");
  if (own !== undefined) return { token: own };
  const authorized = fromAuthorization(single(headers, "authorization") ?? "");
  return authorized?.token.startsWith(TOKEN_PREFIXES.token) ? authorized : (fromCookie() ?? authorized);
}

export function namedResource(headers: readonly Header[]): string | undefined {
  const name = single(headers, "x-gate-resource");
  return name ? Buffer.from(name, "latin1").toString() : undefined;
}

/** Leaves out every header that holds the token, and of a `Cookie` the cookies that do or are Gate's own. */
export function withoutToken(headers: readonly Header[], token: string): Header[] {
  return headers.flatMap((one) => {
    if (one.key === "authorization" && fromAuthorization(one.value)?.token.startsWith(TOKEN_PREFIXES.token)) return [];
    if (!one.value.includes(token) && !cookiesIn(one).some(isGateCookie)) return one;
    const cookies = cookiesIn(one).filter((pair) => !pair.includes(token) && !isGateCookie(pair));
    return cookies.length > 0 ? { ...one, value: cookies.join("; ") } : [];
  });
}

/** A browser adds a Basic password or a cookie to what other sites make it send, and the upstream would see Gate's credential. */
export function assertNotCrossSite(
  { headers, method, websocket, host }: Head,
  { basicUser, onlyFor }: Presented,
): void {
  if ((basicUser ?? onlyFor) === undefined || (isSafe(method) && !websocket)) return;
  const [site] = valuesOf(headers, "sec-fetch-site");
  const [origin] = valuesOf(headers, "origin");
  const isOwn = site
    ? site === "same-origin" || site === "none"
    : origin === undefined || origin.replace(/^https?:\/\//, "").toLowerCase() === host.toLowerCase();
  if (isOwn) return;
  throw new Refusal(
    "denied",
    "another site made this request with a remembered password or cookie: send a Bearer token instead",
  );
}

function fromAuthorization(value: string): Presented | undefined {
  const [, scheme = "", text = ""] = /^(bearer|basic) +(\S+)$/i.exec(value) ?? [];
  if (!scheme) return undefined;
  if (scheme.toLowerCase() === "bearer") return { token: text };
  const pair = Buffer.from(text, "base64").toString();
  const colon = pair.lastIndexOf(":");
  return { token: pair.slice(colon + 1), basicUser: pair.slice(0, Math.max(0, colon)) };
}

function single(headers: readonly Header[], key: string): string | undefined {
  const [first, ...others] = valuesOf(headers, key);
  if (others.some((other) => other !== first)) throw malformed(`the request has two different ${key} headers`);
  return first;
}
