import { endToEnd, type Header } from "../headers.ts";
import { cookieName, cookiesIn, isGateCookie } from "../request/cookies.ts";
import { namesSecret } from "../request/secrets.ts";
import type { AddressMap } from "./address-map.ts";
import type { Site } from "./site.ts";

/** What the caller is sent of the upstream's headers. */
export function callerHeaders(received: readonly Header[], site: Site, addresses: AddressMap): Header[] {
  // Alt-Svc would lead a browser around the gateway.
  return endToEnd(received)
    .filter((one) => one.key !== "alt-svc" && !renewsStored(one, site.headers))
    .filter((one) => one.key !== "set-cookie" || !isGateCookie(one.value))
    .map((one) => addresses.toCaller(one));
}

/** Applications with sliding sessions send their credential back, or a fresh one, with each answer. */
function renewsStored({ key, value }: Header, stored: readonly Header[]): boolean {
  if (key === "set-cookie") return stored.flatMap(cookiesIn).map(cookieName).includes(cookieName(value));
  return stored.some((one) => one.key === key && namesSecret(key));
}
