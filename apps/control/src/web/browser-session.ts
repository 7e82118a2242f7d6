import { GateError } from "@gate/shared/errors";
import { BROWSER_KEY_HEADER } from "@gate/shared/rpc/browser";
import type { Request, Response } from "express";
import type { Services } from "../api/call.ts";
import { Cookies } from "../sign-in/pages/cookies.ts";

export interface Held {
  /** A token or a key. */
  secret: string;
  expiresAt: number;
  /** Whether the sign-in made the token, so that signing out is to delete it. */
  isOwn: boolean;
}

/** 256 bits in base64url. */
const BROWSER_KEY = /^[\w-]{43}$/;

const placeOf = (browserKey: string) => `a browser's session, v1, under ${browserKey}`;

/**
 * A browser's session has two halves: a sealed `HttpOnly` cookie, and a key that the page keeps and sends as a header.
 * Another site can make the browser send the cookie, and a server on another port of this host even receives it, but
 * neither has the key. A script that reads the key has no token to carry away.
 */
export class BrowserSession {
  readonly cookies: Cookies;

  constructor(
    private readonly request: Request,
    response: Response,
    private readonly services: Pick<Services, "vault" | "config">,
  ) {
    const { public_url: publicUrl, tls } = services.config;
    this.cookies = new Cookies(request, response, publicUrl ? publicUrl.startsWith("https:") : tls.enabled);
  }

  /** Absent unless the request comes from the web UI. */
  get browserKey(): string | undefined {
    const key = this.request.get(BROWSER_KEY_HEADER) ?? "";
    const site = this.request.get("sec-fetch-site") ?? "same-origin";
    return site === "same-origin" && BROWSER_KEY.test(key) ? key : undefined;
  }

  requireBrowserKey(): string {
    if (this.browserKey) return this.browserKey;
    throw new GateError("permission_denied", "only Gate's own web UI may call this");
  }

  read(): Held | undefined {
    const { browserKey } = this;
    if (!browserKey) return undefined;
    const sealed = Buffer.from(this.cookies.get("session"), "base64url");
    const opened = this.services.vault.tryOpen(sealed, placeOf(browserKey));
    const held: Held | undefined = opened && JSON.parse(opened.toString());
    return held && held.expiresAt > Date.now() ? held : undefined;
  }

  begin(held: Held, browserKey = this.requireBrowserKey()): void {
    const sealed = this.services.vault.seal(Buffer.from(JSON.stringify(held)), placeOf(browserKey));
    this.cookies.set("session", sealed.toString("base64url"), held.expiresAt - Date.now());
  }

  end(): void {
    this.cookies.set("session", "");
  }
}
