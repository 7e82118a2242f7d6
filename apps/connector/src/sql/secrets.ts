import { HIDDEN_SECRET } from "../session/request-audit.ts";
import { type Token, TokenList } from "./tokens.ts";

export const MAY_HOLD_SECRET = /passw|secret|crypt|identified|:\/\//i;
export const SECRET_NAME = /(?:password|passwd|secret)["`']?$/i;
/** Every string among their arguments is a password or a key, or is data that someone wants hidden. */
const SECRET_FUNCTION = /^(?:password|old_password|validate_password_strength|\w*crypt(?:_iv|_bytea)?)$/i;
/** `password=…` in a connection string, and `user:…@` in a URL. */
const EMBEDDED =
  /(password\s*=\s*)('(?:[^'\\]|\\.){0,1024}'|[^\s'&;]{1,1024})|(:\/\/[^\s:/@]{0,256}:)([^\s@/]{1,1024})(?=@)/gi;
/** SQL under construction, whose password is in another string. */
const AWAITS_PASSWORD =
  /\b(?:role|user)\b.{0,200}(?:password|identified by)\s*(?:%L|'*%s|'*$)|^\s*(?:with )?(?:password|identified by)\s*'*$/is;
const ENDS_VALUE = [",", "and", "or", "where", "from", "returning", "then"];
const MAX_NESTING = 4;

export type Tokenizer = (text: string) => Token[];

/** The text for the audit log, and what was cut from it. It works on text that does not parse, too. */
export function hideSecrets(text: string, tokenize: Tokenizer): { text: string; secrets: string[] } {
  const secrets: string[] = [];
  return { text: hide(text, { tokenize, secrets, nesting: 0 }), secrets };
}

interface Search {
  tokenize: Tokenizer;
  secrets: string[];
  nesting: number;
}

function hide(text: string, search: Search): string {
  if (search.nesting > MAX_NESTING || !MAY_HOLD_SECRET.test(text)) return text;
  const inner = { ...search, nesting: search.nesting + 1 };
  const tokens = new TokenList(search.tokenize(text));
  const raw = (index: number) => text.slice(tokens.list[index]?.start ?? 0, tokens.list[index]?.end ?? 0);
  const secret = secretTokens(tokens, raw);
  // What stands between tokens is a comment, which may be a statement that someone switched off.
  const comment = (from: number, to: number) =>
    text.slice(from, to).replace(/(--|#|\/\*)(.+)/gs, (_, mark: string, body: string) => mark + hide(body, inner));

  let result = "";
  let offset = 0;
  for (const [index, token] of tokens.list.entries()) {
    result += token.start - offset > 8 ? comment(offset, token.start) : text.slice(offset, token.start);
    offset = token.end;
    const { open, body, close } =
      token.kind === "string" ? splitString(raw(index)) : { open: "", body: raw(index), close: "" };
    if (secret.has(index)) {
      if (body) search.secrets.push(body.replace(/^"(.+)"$/, "$1"));
      result += token.kind === "string" ? `'${HIDDEN_SECRET}'` : HIDDEN_SECRET;
    } else result += token.kind === "string" ? open + hideInside(body, open.endsWith("'"), inner) + close : body;
  }
  return result + comment(offset, text.length);
}

/** The positions of the tokens that hold a secret. */
function secretTokens(tokens: TokenList, raw: (index: number) => string): Set<number> {
  const found = new Set<number>();
  const { list } = tokens;
  let covered = 0;
  const strings = (first: number, limit: number) => {
    for (let at = first; at < limit; at++) if (list[at]?.kind === "string") found.add(at);
    covered = Math.max(covered, limit);
  };
  let aboutAccount = false;

  for (let at = 0; at < list.length; at++) {
    const { kind, text } = list[at] ?? {};
    if (text === ";") aboutAccount = false;
    if (/^(?:role|user|group)$/.test(text ?? "") && /^(?:create|alter|replace)$/.test(tokens.text(at - 1) ?? ""))
      aboutAccount = true;
    if (at < covered) continue;

    if (kind === "string") {
      const { body } = splitString(raw(at));
      // A setting's name, as in `set_config('app.password', …)`.
      if (/^[\w.]+$/.test(body) && SECRET_NAME.test(body) && tokens.text(at + 1) === ",")
        strings(at + 2, tokens.find(at + 2, ","));
      if (AWAITS_PASSWORD.test(body) && found.size < list.length) {
        for (const [index, token] of list.entries())
          if (token.kind === "string" && !/\s/.test(raw(index))) found.add(index);
        covered = list.length;
      }
    } else if (SECRET_FUNCTION.test(raw(at)) && tokens.text(at + 1) === "(") strings(at + 2, tokens.find(at + 2));
    else if (text === "identified") {
      const first = tokens.find(at, "by", "as", "using", ",") + 1;
      if (tokens.text(first - 1) !== ",") strings(first, tokens.find(first, ",", "require"));
      // MySQL may print a hash in hex.
      if (tokens.text(first - 1) === "as" && list[first]?.kind === "number") found.add(first);
      if (tokens.text(first - 1) === "by" && list[first]?.kind !== "string" && tokens.text(first) !== "password")
        found.add(first);
    } else if (SECRET_NAME.test(raw(at))) {
      // `password 'x'`, or `password [type] = x`, `:= x`, `TO x` and `SET PASSWORD FOR someone = x`.
      const reach = tokens.text(at + 1) === "for" ? 6 : 3;
      const sign = Array.from({ length: reach }, (_, step) => at + step + 1).find((index) =>
        /^(?::?=|to)$/.test(tokens.text(index) ?? ""),
      );
      const isAssigned = sign !== undefined && tokens.find(at + 1, ...ENDS_VALUE) > sign;
      const next = list[at + 1];
      if (next?.kind === "string") found.add(at + 1);
      else if (isAssigned) strings(sign + 1, tokens.find(sign + 1, ...ENDS_VALUE));
      // A password that someone forgot to quote.
      else if (aboutAccount && next && next.kind !== "symbol" && !/^(?:null|expire|history)$/.test(next.text))
        found.add(at + 1);
    } else if (/^values?$/.test(text ?? "") && tokens.text(at - 1) === ")") {
      for (const [first, limit] of insertedSecrets(tokens, raw, at))
        for (let one = first; one < limit; one++) if (list[one]?.kind === "string") found.add(one);
    }
  }
  return found;
}

/** The items of each row after `VALUES` that go to a column with a secret's name. */
function insertedSecrets(tokens: TokenList, raw: (index: number) => string, values: number): [number, number][] {
  let open = values - 2;
  while (open > 0 && tokens.text(open) !== "(" && tokens.text(open) !== ")") open--;
  const isSecret = tokens.items(open).map(([, limit]) => SECRET_NAME.test(raw(limit - 1)));
  const spans: [number, number][] = [];
  const bracket = (at: number) => (tokens.text(at) === "row" ? at + 1 : at);
  for (
    let row = bracket(values + 1);
    isSecret.includes(true) && tokens.text(row) === "(";
    row = bracket(tokens.find(row + 1) + 2)
  ) {
    spans.push(...tokens.items(row).filter((_, position) => isSecret[position]));
  }
  return spans;
}

/** A string may hold a function's body, dynamic SQL or a connection string. */
function hideInside(body: string, quotesAreDoubled: boolean, search: Search): string {
  const { secrets } = search;
  const found = secrets.length;
  const nested = hide(quotesAreDoubled ? body.replaceAll("''", "'").replaceAll("\\'", "'") : body, search);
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
  const open = /^\$[^$]*\$|^[^'"]*['"]/.exec(literal)?.[0] ?? "";
  const mark = open.startsWith("$") ? open : open.slice(-1);
  const close = literal.length >= open.length + mark.length && literal.endsWith(mark) ? mark : "";
  return { open, body: literal.slice(open.length, literal.length - close.length), close };
}
