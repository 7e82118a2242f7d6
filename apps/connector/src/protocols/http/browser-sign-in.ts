import { type BrowserPasses, type Pass, TICKET_MS, TICKET_PATH } from "@gate/shared/crypto/browser-pass";
import { LRUCache } from "lru-cache";
import type { Directory } from "../../session/directory.ts";
import type { Gateway } from "../../session/gateway.ts";
import { Refusal } from "../../session/refusal.ts";
import { siblings } from "../../workers/siblings.ts";
import type { Exchange } from "./exchange.ts";
import { header } from "./headers.ts";
import { cookiesIn, passCookieName } from "./request/cookies.ts";
import type { Presented } from "./request/credentials.ts";
import type { Head } from "./request/head.ts";

const MAX_SPENT_TICKETS = 100_000;
/** By token, since base64 has several spellings for one ticket. */
const spent = new LRUCache<string, true>({ max: MAX_SPENT_TICKETS, ttl: 2 * TICKET_MS });

export const isTicket = (head: Head) => head.path === TICKET_PATH;

const isUnderName = ({ host }: Head, resource: string) => host.toLowerCase().startsWith(`${resource.toLowerCase()}.`);

/** A name may have dots, so the host of `wiki.hr` also begins like that of `wiki`. */
function isAnothersHost(head: Head, { resource }: Pass, { resources, withheld }: Directory): boolean {
  return [...resources.keys(), ...withheld.keys()].some(
    (name) => name.length > resource.length && isUnderName(head, name),
  );
}

/** A pass counts only under its resource's own host name, so that no two resources share an origin by it. */
function openPass(passes: BrowserPasses | undefined, kind: "ticket" | "cookie", sealed: string, head: Head) {
  const pass = passes?.open(kind, sealed);
  return pass && isUnderName(head, pass.resource) ? pass : undefined;
}

export function presentedPass(head: Head, gateway: Gateway, isSecure: boolean): Presented | undefined {
  const prefix = `${passCookieName(isSecure)}=`;
  const pair = head.headers.flatMap(cookiesIn).find((cookie) => cookie.startsWith(prefix));
  const pass = pair && openPass(gateway.directoryForLogin().browserPasses, "cookie", pair.slice(prefix.length), head);
  return pass ? { token: pass.token, onlyFor: pass.resource } : undefined;
}

/** Trades a ticket from control for a cookie, and sends the browser on to the resource. */
export function redeemTicket(exchange: Exchange, head: Head, gateway: Gateway, isSecure: boolean): void {
  const directory = gateway.directoryForLogin();
  const passes = directory.browserPasses;
  const ticket = openPass(passes, "ticket", new URLSearchParams(head.search).get("ticket") ?? "", head);
  if (
    head.method !== "GET" ||
    !passes ||
    !ticket ||
    !isFresh(ticket) ||
    isAnothersHost(head, ticket, directory) ||
    !directory.identityHolding(ticket.token) ||
    !isFirstAmongWorkers(ticket)
  ) {
    // Not a 401, at which a browser would ask for a password.
    throw new Refusal("denied", "this link has been used or has expired: open the resource from Gate again");
  }
  spent.set(ticket.token, true);
  const cookie = [
    `${passCookieName(isSecure)}=${passes.seal("cookie", { ...ticket, redeemBy: undefined })}`,
    `Max-Age=${Math.floor((ticket.expiresAt - Date.now()) / 1000)}`,
    `Path=/; HttpOnly; SameSite=Lax${isSecure ? "; Secure" : ""}`,
  ];
  exchange.sendHead(303, undefined, [
    header("Location", "/"),
    header("Set-Cookie", cookie.join("; ")),
    header("Cache-Control", "no-store"),
    header("Referrer-Policy", "no-referrer"),
    header("Content-Length", "0"),
  ]);
  exchange.response.end();
}

const isFirstAmongWorkers = ({ token }: Pass) =>
  siblings.primary?.ask("takeAllowance", "tickets", { burst: 1, everyMs: 2 * TICKET_MS }, token) ?? true;

const isFresh = ({ token, redeemBy = 0 }: Pass) => Date.now() < redeemBy && !spent.has(token);
