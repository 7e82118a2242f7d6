import type { Header } from "../headers.ts";

/** Control's too: a browser sends a host's cookies to all of its ports. One set as `=a=b` comes back as `a=b`. */
const GATE_COOKIE = /^[\s=]*(?:__Host-)?gate_(?:pass|session|trip|csrf|oidc|device)\s*=/i;

/** Over HTTPS the prefix keeps a neighbouring resource from planting it. */
export const passCookieName = (isSecure: boolean) => `${isSecure ? "__Host-" : ""}gate_pass`;

/** Takes a `Cookie`'s pair, or a `Set-Cookie`. */
export const isGateCookie = (cookie: string) => GATE_COOKIE.test(cookie);

export function cookiesIn({ key, value }: Header): string[] {
  return key === "cookie" ? value.split(/; */) : [];
}

export function cookieName(pair: string): string | undefined {
  return pair.split("=", 1)[0]?.trim();
}
