import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import { type Token, tokenize } from "./lexer.ts";

const MAY_HOLD_SECRET = /passw|secret|crypt|:\/\//i;
const SECRET_NAME = /(?:password|passwd|secret)"?$/i;
const CIPHER_FUNCTION = /^(?:crypt|pgp_sym_(?:en|de)crypt(?:_bytea)?)$/;
/** `password=…` in a connection string, and `user:…@` in a URL. */
const EMBEDDED =
  /(password\s*=\s*)('(?:[^'\\]|\\.){0,1024}'|[^\s'&;]{1,1024})|(:\/\/[^\s:/@]{0,256}:)([^\s@/]{1,1024})(?=@)/gi;
/** SQL under construction, whose password is in one of the strings that follow. */
const AWAITS_PASSWORD = /password\s*(?:%[Ls]|'*%s|'*$)/i;
const MAX_NESTING = 4;

/** The text for the audit log, and what was cut from it. It works on text that does not parse, too. */
export function hideSecrets(text: string): { text: string; secrets: string[] } {
  const secrets: string[] = [];
  return { text: hide(text, secrets, 0), secrets };
}

function hide(text: string, secrets: string[], nesting: number): string {
  if (!MAY_HOLD_SECRET.test(text)) return text;
  const tokens = tokenize(text);
  const raw = (token: Token | undefined) => (token ? text.slice(token.start, token.end) : "");
  let result = "";
  let offset = 0;
  let aboutRole = false;
  let hidingStrings = false;
  let depth = 0;
  let cipherDepth = Infinity;

  for (const [index, token] of tokens.entries()) {
    const previous = tokens[index - 1];
    if (token.text === ";") [aboutRole, hidingStrings] = [false, false];
    if (/^(?:role|user|group)$/.test(token.text) && /^(?:create|alter)$/.test(previous?.text ?? "")) aboutRole = true;
    if (token.text === "(" && ++depth && CIPHER_FUNCTION.test(raw(previous).toLowerCase())) {
      cipherDepth = Math.min(cipherDepth, depth);
    }
    if (token.text === ")" && --depth < cipherDepth) cipherDepth = Infinity;

    const name = previous?.text === "=" ? tokens[index - 2] : previous;
    const isNamedSecret = name?.kind !== "string" && SECRET_NAME.test(raw(name));
    let replacement: string | undefined;
    if (token.kind === "string") {
      const { open, body, close } = splitString(raw(token));
      if (isNamedSecret || hidingStrings || depth === cipherDepth) {
        if (body) secrets.push(body);
        replacement = `'${HIDDEN_SECRET}'`;
      } else {
        hidingStrings = AWAITS_PASSWORD.test(body) && /\b(?:role|user)\b/i.test(text);
        replacement = open + hideInside(body, open.endsWith("'"), secrets, nesting) + close;
      }
    } else if (aboutRole && previous?.text === "password" && token.kind !== "symbol" && token.text !== "null") {
      // A password that someone forgot to quote.
      secrets.push(raw(token).replaceAll('"', "") || raw(token));
      replacement = HIDDEN_SECRET;
    }
    if (replacement === undefined) continue;
    result += text.slice(offset, token.start) + replacement;
    offset = token.end;
  }
  return result + text.slice(offset);
}

/** A string may hold a function's body, dynamic SQL or a connection string. */
function hideInside(body: string, quotesAreDoubled: boolean, secrets: string[], nesting: number): string {
  const found = secrets.length;
  const plain = quotesAreDoubled ? body.replaceAll("''", "'") : body;
  const nested = nesting < MAX_NESTING ? hide(plain, secrets, nesting + 1) : plain;
  const hidden = nested.replace(EMBEDDED, (whole, key?: string, value?: string, url?: string, inUrl?: string) => {
    const secret = value ?? inUrl ?? "";
    if (secret.includes(HIDDEN_SECRET)) return whole;
    secrets.push(secret);
    return `${key ?? url}${HIDDEN_SECRET}`;
  });
  if (secrets.length === found) return body;
  return quotesAreDoubled ? hidden.replaceAll("'", "''") : hidden;
}

function splitString(literal: string): { open: string; body: string; close: string } {
  const open = /^\$[^$]*\$|^[^']*'/.exec(literal)?.[0] ?? "";
  const mark = open.startsWith("$") ? open : "'";
  const close = literal.length >= open.length + mark.length && literal.endsWith(mark) ? mark : "";
  return { open, body: literal.slice(open.length, literal.length - close.length), close };
}
