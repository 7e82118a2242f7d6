import { byName } from "./remembering.ts";

/** One header line. Lists of them keep the order, the repeats and the spelling that the sender chose. */
export interface Header {
  name: string;
  /** The name in lower case. */
  key: string;
  value: string;
}

/** RFC 9110, section 7.6.1, and the ones that frame a body, which Gate writes itself. */
const HOP_BY_HOP = new Set([
  "connection",
  "content-length",
  "http2-settings",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
]);

export const keyOf = byName((name) => name.toLowerCase());

export function header(name: string, value: string): Header {
  return { name, key: keyOf(name), value };
}

export function isHopByHop(key: string): boolean {
  return HOP_BY_HOP.has(key);
}

/** CGI and its heirs read `X_Gate_User` and `X.Gate.User` as `X-Gate-User`. */
export const asServersRead = byName((key) => key.replace(/[^a-z0-9]/g, "-"));

export function fromRaw(raw: readonly string[]): Header[] {
  const headers: Header[] = [];
  for (let index = 0; index < raw.length; index += 2) headers.push(header(raw[index] ?? "", raw[index + 1] ?? ""));
  return headers;
}

export function toRaw(headers: readonly Header[]): string[] {
  const raw: string[] = [];
  for (const { name, value } of headers) raw.push(name, value);
  return raw;
}

export function valuesOf(headers: readonly Header[], key: string): string[] {
  const values: string[] = [];
  for (const one of headers) if (one.key === key) values.push(one.value);
  return values;
}

/** The lower-case members of a header that is a comma-separated list. */
export function listOf(headers: readonly Header[], key: string): string[] {
  const members: string[] = [];
  for (const one of headers) {
    if (one.key !== key) continue;
    for (const part of one.value.includes(",") ? one.value.split(",") : [one.value]) {
      const member = part.trim().toLowerCase();
      if (member) members.push(member);
    }
  }
  return members;
}

export function endToEnd(headers: readonly Header[]): Header[] {
  const named = new Set(listOf(headers, "connection"));
  return headers.filter(({ key }) => !HOP_BY_HOP.has(key) && !named.has(key));
}
