import { malformed } from "../errors.ts";

export interface Path {
  /** Decoded: what policies judge. */
  judged: string;
  /** The same path, encoded: what the upstream is sent. */
  sent: string;
}

const ESCAPE = /%[0-9a-f]{2}/gi;
const UNRESERVED = /[\w.~-]/;
const PLAIN = /^(?:\/[\w~-][\w.~-]*)*\/?$/;

const unescapeByte = (escaped: string) => String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
const escapeByte = (byte: string) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
const ambiguous = (what: string) => malformed(`servers read this path in different ways, since it has ${what}`);

/** Resolves dot segments and repeated slashes (RFC 3986, section 6.2.2). `raw` starts with a slash, a byte a character. */
export function normalisePath(raw: string, allowsEncodedSlashes = false): Path {
  if (PLAIN.test(raw)) return { judged: raw, sent: raw };
  const given = escapeRawBytes(raw).split("/").slice(1);
  const segments: string[] = [];
  for (const [index, segment] of given.entries()) {
    if (segment === "..") {
      if (segments.pop() === undefined) throw ambiguous('a ".." above the root');
    } else if (segment !== "" && segment !== ".") {
      if (segment.includes(";") && index < given.length - 1) throw ambiguous('a ";" before its last segment');
      segments.push(canonical(segment));
    }
  }
  if (/^\.{0,2}$/.test(given.at(-1) ?? "")) segments.push("");
  const sent = `/${segments.join("/")}`;
  if (!allowsEncodedSlashes && /%2f/i.test(sent)) throw ambiguous("an encoded slash");
  return { judged: decode(sent), sent };
}

export function escapeRawBytes(text: string): string {
  return text.replace(/[^!-~]/g, escapeByte);
}

/** The path as Java servers read it, without `;name=value`. */
export function withoutParameters(judged: string): string {
  return judged.includes(";") ? judged.replace(/;[^/]*/g, "") : judged;
}

/** The inverse of decoding, for a path that a policy or an admin wrote. */
export function encodePath(text: string): string {
  return encodeURI(text.toWellFormed()).replace(/[?#]/g, escapeByte);
}

function canonical(segment: string): string {
  if (/%(?![0-9a-f]{2})/i.test(segment)) throw ambiguous('a "%" that begins no escape');
  return segment.replace(ESCAPE, (escaped) =>
    UNRESERVED.test(unescapeByte(escaped)) ? unescapeByte(escaped) : escaped,
  );
}

function decode(sent: string): string {
  let path: string;
  try {
    path = decodeURIComponent(sent);
  } catch {
    throw ambiguous("bytes that are not UTF-8");
  }
  if (path.includes("\\")) throw ambiguous("a backslash");
  if (/\p{Cc}/u.test(path)) throw ambiguous("a control character");
  if (/\/\.\.? *(?:[/;]|$)|\/;./.test(path.replace(/\/;jsessionid=[\w.-]+$/i, "/"))) {
    throw ambiguous("a dot segment or an empty one in disguise");
  }
  if (path.match(ESCAPE)?.some((escaped) => /[\w.~/\\;%\0-]/.test(unescapeByte(escaped)))) {
    throw ambiguous("a character that is encoded twice");
  }
  return path.replace(/\/{2,}/g, "/");
}
