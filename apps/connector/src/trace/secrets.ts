import { HIDDEN_SECRET, WITHHELD_NOTE, withoutSecrets } from "../session/request-audit.ts";
import { withoutTokens } from "../session/session-audit.ts";
import { tokenize as tokenizePostgres } from "../sql/postgres/lexer.ts";
import { type Bound, secretParameters } from "../sql/review-subject.ts";
import { hideSecrets, MAY_HOLD_SECRET, SECRET_NAME, type Tokenizer } from "../sql/secrets.ts";

/** Searching takes the thread that serves the session. No more than this is ever shown of one text. */
export const SEARCHED_LENGTH = 72 * 1024;
const MAX_SECRETS = 100;
const SECRET_LENGTH = 256;
/** A server cuts and unescapes what it quotes, so this much of a secret counts as a quotation. */
const PIECE_LENGTH = 5;
/** Besides those that `SECRET_NAME` finds. */
const SECRET_COLUMN = /(?:token|password_hash|authentication_string)["`]?$/i;

/** A JSON member with such a name, as it stands or with its quotes escaped for MySQL. */
const JSON_MEMBER =
  /((?:password|passwd|secret|token|password_hash|authentication_string)(?:"\s*:\s*"|\\"\s*:\s*\\"))((?<!\\")(?:[^"\\]|\\.)+|(?<=\\")(?:\\\\\\["\\]|(?!\\").)+)/gis;
/** Postgres's SCRAM verifier and MD5 hash, MySQL's native hash, bcrypt and Argon2. Each lets a password be guessed at leisure. */
const PASSWORD_HASH =
  /(?:SCRAM-SHA-256\$\d+:|\$2[abxy]\$\d\d\$|\$argon2(?:id|i|d)\$)[\w$+/=:.,]+|\*[\dA-F]{40}\b|\bmd5[\da-f]{32}\b/g;
/** MySQL's words behind a value that it quotes, which may be a stored one. */
const OWNER_OF_VALUE = /' for (?:key|column) (['`].*)/;
/** A `*` that is no comment's and not `count(*)`, or a statement that returns what another has named. */
const UNNAMED_COLUMNS = /(?<![(/])\*(?!\/)|\b(?:table|execute|call)\b|^\s*fetch\b/i;

export interface Dialect {
  tokenize: Tokenizer;
  substitute: Bound["substitute"];
}

/** What must stay hidden whenever a statement runs. */
export interface Sensitivity {
  secrets: readonly string[];
  hidesParameter(position: number): boolean;
  /** Whether it may name a secret column. Its data is then hidden wherever the columns cannot be told apart. */
  namesSecret: boolean;
  /** Whether a secret column may be in its result, named or not. That is then hidden unless it has been described. */
  mayReturnSecret: boolean;
}

export const HARMLESS: Sensitivity = {
  secrets: [],
  hidesParameter: () => false,
  namesSecret: false,
  mayReturnSecret: false,
};
/** Of a statement whose text the trace has not seen. */
export const UNSEEN: Sensitivity = {
  secrets: [],
  hidesParameter: () => true,
  namesSecret: true,
  mayReturnSecret: true,
};

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) || SECRET_COLUMN.test(name);
}

/** `isWhole` is false if the statement goes on after `written`. */
export function examine(written: string, isWhole: boolean, { tokenize, substitute }: Dialect) {
  const start = written.slice(0, SEARCHED_LENGTH);
  const isSearched = isWhole && start.length === written.length;
  const hasUnnamed = !isSearched || UNNAMED_COLUMNS.test(start);
  if (isWhole && !MAY_HOLD_SECRET.test(written) && !/token|authentication_string/i.test(written))
    return { text: start, sensitivity: { ...HARMLESS, mayReturnSecret: hasUnnamed } };
  const reader = { hideSecrets: (text: string) => hideSecrets(text, tokenize) };
  const { text: withJson, secrets } = reader.hideSecrets(start);
  const hidden = hideInJson(withJson, (secret) => secrets.push(secret));
  // A password may stand a second time where nothing marks it as one.
  const repeatable = secrets.slice(0, MAX_SECRETS).filter(({ length }) => length > PIECE_LENGTH);
  const text = repeatable.reduce((all, secret) => all.replaceAll(`'${secret}'`, `'${HIDDEN_SECRET}'`), hidden);
  const positions = isSearched ? secretParameters(start, substitute, reader) : undefined;
  const namesSecret =
    !isSearched || tokenize(start).some(({ start: from, end }) => isSecretName(start.slice(from, end)));
  const sensitivity: Sensitivity = {
    // A copy, since a slice would keep the whole statement in memory.
    secrets: secrets.slice(0, MAX_SECRETS + 1).map((secret) => structuredClone(secret.slice(0, SECRET_LENGTH))),
    hidesParameter: positions ? Set.prototype.has.bind(positions) : UNSEEN.hidesParameter,
    namesSecret,
    mayReturnSecret: namesSecret || hasUnnamed,
  };
  return { text, sensitivity };
}

/** Hides what is a secret by its form, wherever it stands. */
export function withoutCredentials(text: string): string {
  return withoutTokens(text).replace(PASSWORD_HASH, HIDDEN_SECRET);
}

function hideInJson(text: string, onSecret: (secret: string) => void): string {
  return text.replace(JSON_MEMBER, (_, key: string, secret: string) => {
    onSecret(secret);
    return key + HIDDEN_SECRET;
  });
}

/** The secrets of the requests that are being answered, which an answer might repeat. */
export class Secrets {
  /** Set while there are some that are not known here, or not to their end. */
  areUnknown = false;
  /** Set while requests from before the trace may be among those being answered. */
  hasMissed = false;
  readonly #current = new Set<string>();
  /** Those of the requests before, which a later one may read back. */
  #previous: string[] = [];
  /** Those of the last request that left warnings, which `SHOW WARNINGS` repeats. Absent if they are not known. */
  #warned: string[] | undefined;

  /** Returns what to show in their place. */
  add(...secrets: readonly string[]): string {
    for (const secret of secrets) {
      const isFull = this.#current.size >= MAX_SECRETS;
      if (isFull || secret.length >= SECRET_LENGTH) this.areUnknown = true;
      if (secret && !isFull) this.#current.add(secret.slice(0, SECRET_LENGTH));
    }
    return HIDDEN_SECRET;
  }

  /** Every request has been answered. */
  forget(): void {
    this.areUnknown = false;
    this.#previous = [...this.#current].filter(({ length }) => length > PIECE_LENGTH);
    this.#current.clear();
  }

  /** The server has kept an error or a warning about the request in hand. */
  noteWarning(): void {
    this.#warned = this.#known();
  }

  /** A value may be a statement or a connection string, and is searched as a string constant would be. */
  hideInValue(value: string): string {
    const found: string[] = [];
    const text = hideInJson(withoutCredentials(value), (secret) => found.push(secret));
    const isRepeated = this.#isRepeatedIn(text);
    this.add(...found);
    if (isRepeated) return HIDDEN_SECRET;
    if (!MAY_HOLD_SECRET.test(text)) return text;
    const quoted = hideSecrets(`'${text.replaceAll("'", "''")}'`, tokenizePostgres);
    if (quoted.secrets.length === 0) return text;
    this.add(...quoted.secrets);
    return quoted.text.slice(1, -1).replaceAll("''", "'");
  }

  /** For a server's own words: about the requests in hand, or, in a row, about the last that left warnings. */
  hideInNote(note: string, isWarning = false): string {
    const secrets = isWarning ? this.#warned : this.#known();
    if (!secrets || quotesSecretColumn(note)) return WITHHELD_NOTE;
    const text = withoutSecrets(note, secrets);
    if (text === WITHHELD_NOTE || secrets.some((secret) => quotesPiece(text, secret))) return WITHHELD_NOTE;
    return this.hideInValue(text);
  }

  #isRepeatedIn(text: string): boolean {
    for (const secret of this.#current) if (text.includes(secret)) return true;
    return this.#previous.some((secret) => text.includes(secret));
  }

  #known(): string[] | undefined {
    return this.areUnknown || this.hasMissed ? undefined : [...this.#current];
  }
}

/** A key is named after its columns, as `token` or `users_token_key`. */
function quotesSecretColumn(note: string): boolean {
  const owner = OWNER_OF_VALUE.exec(note)?.[1] ?? "";
  return [...owner.split(/\W+/), ...owner.split("_")].some(isSecretName);
}

function quotesPiece(text: string, secret: string): boolean {
  for (let at = 0; at + PIECE_LENGTH <= secret.length; at++)
    if (text.includes(secret.slice(at, at + PIECE_LENGTH))) return true;
  return false;
}
