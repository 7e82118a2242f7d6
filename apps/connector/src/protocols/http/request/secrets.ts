import { unescape as decodeLeniently } from "node:querystring";
import { TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import type { HttpInput } from "@gate/shared/policy/http-input";
import { HIDDEN_SECRET } from "../../../session/request-audit.ts";
import { withoutTokens } from "../../../session/session-audit.ts";
import { byName } from "../remembering.ts";
import { type Path, withoutParameters } from "./path.ts";

const SECRET_ANYWHERE =
  /token|secret|passw|passphrase|passcode|credential|signature|authoriz|authentic|assertion|cookie|api-?key|access-?key|sess(?:ion)?-?id|saml|verifier/;
const SECRET_WORD = /(?:^|-)(?:key|auth|pass|pwd|pw|pin|otp|sig|hmac|jwt|bearer|code|ticket|session|sid)(?:-|$)/;
const JWT = /^eyJ[\w-]{8,}\.[\w-]+\.[\w-]*/;
const URL_PASSWORD = /\/\/[^/@:]*:[^/@]*@/;
/** Matches every string, so that the search never starts inside one. */
const JSON_MEMBER = /"((?:[^"\\]|\\.)*)"?(?:(\s*:\s*)("(?:[^"\\]|\\.)*"?|\d+))?/g;
const FORM_FIELD = /(; name="([^"\r\n]*)"\r\n\r\n)[^\r\n]*/g;
const NESTING = 3;
/** Text without any of these is no token, and none once it is decoded. */
const MAY_LOOK_SECRET = new RegExp(["%", "eyJ", ...Object.values(TOKEN_PREFIXES)].join("|"));
/** A target in which only the names of its parameters could make a secret. */
const SIMPLE_TARGET = /^\/[\w/.~-]*(?:\?[\w.~-]*(?:=[\w.~,+-]*)?(?:&[\w.~-]*(?:=[\w.~,+-]*)?)*)?$/;

/** Whether a header or a query parameter is named as credentials are. */
export const namesSecret = byName((name) => {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1-$2")
    .toLowerCase()
    .replace(/[^a-z]+/g, "-");
  return SECRET_ANYWHERE.test(words) || SECRET_WORD.test(words);
});

/** A request's line for the audit log, and the credentials that were cut from it. */
export function describe(method: string, target: string): { text: string; secrets: readonly string[] } {
  return isPlain(target) ? { text: `${method} ${target}`, secrets: [] } : searchForSecrets(method, target);
}

/** True only if `searchForSecrets` would find none. Most targets are such, and this is much quicker. */
export function isPlain(target: string): boolean {
  if (!SIMPLE_TARGET.test(target) || MAY_LOOK_SECRET.test(target)) return false;
  for (let equals = target.indexOf("="); equals >= 0; equals = target.indexOf("=", equals + 1)) {
    const start = target.lastIndexOf("&", equals) + 1 || target.indexOf("?") + 1;
    if (namesSecret(target.slice(start, equals))) return false;
  }
  return true;
}

export function searchForSecrets(method: string, target: string): { text: string; secrets: string[] } {
  const secrets: string[] = [];
  const hide = (value: string) => {
    secrets.push(...new Set([value, decodeLeniently(value), decodeLeniently(value.replaceAll("+", " "))]));
    return HIDDEN_SECRET;
  };
  // Only the first `?` separates: a later one is part of a value.
  const split = target.includes("?") ? target.indexOf("?") : target.length;
  const path = target.slice(0, split).replace(/^([a-z]+:\/\/)[^/]*@/i, "$1");
  const hideIn = (text: string, parameter: RegExp) =>
    text.replace(parameter, (whole, name: string, value: string) =>
      value && isSecret(name, value, NESTING) ? `${name}=${hide(value)}` : whole,
    );
  const line =
    hideIn(path, /(?<=;)([^;=/]*)=([^;/]*)/g) +
    hideIn(hideIn(target.slice(split), /(?<=^\?|&)([^&=]*)=([^&]*)/g), /(?<=#)([^#&=]*)=([^&]*)/g);
  const hidden = line.replace(/[^/?&=;]+/g, (part) => (looksSecret(decodeLeniently(part)) ? hide(part) : part));
  return { text: `${method} ${hidden}`, secrets };
}

/** A header's or a decoded parameter's value. */
export function valueWithoutSecrets(name: string, value: string): string {
  return value && (isSecret(name, value, NESTING) || looksSecret(value)) ? HIDDEN_SECRET : value;
}

/** Hides what is named as a secret in JSON, in a form and in a multipart form, whichever type the caller claims. */
export function bodyWithoutSecrets(body: string): string {
  if (/^[^\s"{<=]+=\S*\s*$/.test(body)) return describe("", `?${body}`).text.slice(2);
  return body
    .replace(JSON_MEMBER, (whole, name: string, colon?: string, value?: string) =>
      value && valueWithoutSecrets(name, value) !== value ? `"${name}"${colon}"${HIDDEN_SECRET}"` : whole,
    )
    .replace(FORM_FIELD, (whole, head: string, name: string) => (namesSecret(name) ? head + HIDDEN_SECRET : whole));
}

/** A policy's input as the audit log may keep it. */
export function inputWithoutSecrets(http: HttpInput, own: Path, destination = own): HttpInput {
  const hide = valueWithoutSecrets;
  if (isPlain(own.sent) && isPlain(destination.sent) && !holdsSecret(http)) return http;
  // Once decoded, a path no longer shows where a secret in it ends.
  const { sent, judged } = [own.judged, withoutParameters(own.judged)].includes(http.path) ? own : destination;
  const { text, secrets } = describe("", sent);
  const hidden = decodeLeniently(text.slice(1));
  const path = secrets.length === 0 ? http.path : http.path === judged ? hidden : withoutParameters(hidden);
  const hideEach = <Value>(values: Readonly<Record<string, Value>>, hideIn: (name: string, value: Value) => Value) =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [hide("", name), hideIn(name, value)]));
  return {
    ...http,
    path: describe("", path).text.slice(1),
    query: hideEach(http.query, hide),
    query_values: hideEach(http.query_values, (name, values) => values.map((value) => hide(name, value))),
    headers: hideEach(http.headers, hide),
  };
}

function holdsSecret({ query_values: query, headers }: HttpInput): boolean {
  const isHidden = (name: string, value = "") => valueWithoutSecrets(name, value) !== value;
  for (const name in headers) if (isHidden("", name) || isHidden(name, headers[name])) return true;
  for (const name in query) if (isHidden("", name) || query[name]?.some((value) => isHidden(name, value))) return true;
  return false;
}

/** A value may itself be an address with parameters, as in `next=/reset%3Ftoken%3D…`. */
function isSecret(name: string, value: string, nesting: number): boolean {
  if (namesSecret(name.includes("%") ? decodeLeniently(name) : name)) return true;
  if (!/[%=@]/.test(value)) return false;
  const inner = decodeLeniently(value);
  if (URL_PASSWORD.test(inner)) return true;
  return inner.split(/[?&;#]/).some((part) => {
    const equals = part.indexOf("=");
    return equals > 0 && (nesting === 0 || isSecret(part.slice(0, equals), part.slice(equals + 1), nesting - 1));
  });
}

function looksSecret(text: string): boolean {
  if (!MAY_LOOK_SECRET.test(text)) return false;
  return withoutTokens(text) !== text || text.split(/[^\w.-]/).some((word) => JWT.test(word));
}
