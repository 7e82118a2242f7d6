import { isIP } from "node:net";
import { fieldError } from "../api/field-error.ts";
import { namesPrivateHost } from "./addresses.ts";

export const PRIVATE_TARGET_HINT = "to allow that, set delivery.allow_private_targets in control's configuration";

const LEFT_OUT = "…";
const HIDDEN_PASSWORD = "***";

export function checkUrl(text: string, allowPrivate: boolean): void {
  const url = /^https?:\/\/\S+$/i.test(text.trim()) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) throw fieldError("url", 'must be a URL such as "https://example.com/hook", without spaces');
  if (text.includes(LEFT_OUT) || url.password === HIDDEN_PASSWORD) {
    throw fieldError("url", "must be whole: this one has a part left out, as replies show it");
  }
  try {
    decodeURIComponent(`${url.username}:${url.password}`);
  } catch {
    throw fieldError("url", 'must have "%25" for each "%" in its user name and password');
  }
  if (!allowPrivate && namesPrivateHost(url)) {
    throw fieldError("url", `must not lead to a private address: ${PRIVATE_TARGET_HINT}`);
  }
}

export function withoutPassword(text: string): string {
  const url = new URL(text);
  return url.password ? Object.assign(url, { password: HIDDEN_PASSWORD }).href : text;
}

/** Enough to tell receivers apart, but not to post to one. Where there is no path, the first label may be the secret. */
export function hostOnly(text: string): string {
  const { protocol, hostname, pathname, search } = new URL(text);
  const isHostAll = pathname === "/" && !search && !isIP(hostname);
  return `${protocol}//${isHostAll ? hostname.replace(/^[^.]+(?=\.)/, LEFT_OUT) : hostname}/${LEFT_OUT}`;
}
