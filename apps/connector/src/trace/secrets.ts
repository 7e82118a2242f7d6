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
}

export const HARMLESS: Sensitivity = { secrets: [], hidesParameter: () => false, namesSecret: false };
/** Of a statement whose text the trace has not seen. */
export const UNSEEN: Sensitivity = { secrets: [], hidesParameter: () => true, namesSecret: true };

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) || SECRET_COLUMN.test(name);
}

/** `isWhole` is false if the statement goes on after `written`. */
export function examine(written: string, isWhole: boolean, { tokenize, substitute }: Dialect) {
  const start = written.slice(0, SEARCHED_LENGTH);
  const isSearched = isWhole && start.length === written.length;
  if (isWhole && !MAY_HOLD_SECRET.test(written) && !/token|authentication_string/i.test(written))
    return { text: start, sensitivity: HARMLESS };
  const reader = { hideSecrets: (text: string) => hideSecrets(text, tokenize) };
  const { text: hidden, secrets } = reader.hideSecrets(start);
  // A password may stand a second time where nothing marks it as one.
  const repeatable = secrets.slice(0, MAX_SECRETS).filter(({ length }) => length > PIECE_LENGTH);
  const text = repeatable.reduce((all, secret) => all.replaceAll(`'${secret}'`, `'${HIDDEN_SECRET}'`), hidden);
  const positions = isSearched ? secretParameters(start, substitute, reader) : undefined;
  const sensitivity: Sensitivity = {
    secrets: secrets.slice(0, MAX_SECRETS + 1).map((secret) => secret.slice(0, SECRET_LENGTH)),
    hidesParameter: positions ? Set.prototype.has.bind(positions) : UNSEEN.hidesParameter,
    namesSecret: tokenize(start).some((token) => isSecretName(start.slice(token.start, token.end))),
  };
  return { text, sensitivity };
}

/** The secrets of the requests that are being answered, which an answer might repeat. */
export class Secrets {
  /** Set while there are some that are not known here. */
  areUnknown = false;
  readonly #current = new Set<string>();
  /** Those of the requests before, which `SHOW WARNINGS` repeats. */
  #previous: string[] = [];

  /** Returns what to show in their place. */
  add(...secrets: readonly string[]): string {
    for (const secret of secrets) {
      if (this.#current.size >= MAX_SECRETS) this.areUnknown = true;
      else if (secret) this.#current.add(secret.slice(0, SECRET_LENGTH));
    }
    return HIDDEN_SECRET;
  }

  /** Every request has been answered. */
  forget(): void {
    this.areUnknown = false;
    this.#previous = [...this.#current].filter(({ length }) => length > PIECE_LENGTH);
    this.#current.clear();
  }

  /** A value may be a statement or a connection string, and is searched as a string constant would be. */
  hideInValue(value: string): string {
    const text = withoutTokens(value);
    for (const secret of this.#current) if (text.includes(secret)) return HIDDEN_SECRET;
    for (const secret of this.#previous) if (text.includes(secret)) return HIDDEN_SECRET;
    if (!MAY_HOLD_SECRET.test(text)) return text;
    const found = hideSecrets(`'${text.replaceAll("'", "''")}'`, tokenizePostgres);
    if (found.secrets.length === 0) return text;
    this.add(...found.secrets);
    return found.text.slice(1, -1).replaceAll("''", "'");
  }

  /** For a server's own words. */
  hideInNote(note: string): string {
    if (this.areUnknown) return WITHHELD_NOTE;
    const secrets = [...this.#current];
    const text = withoutSecrets(note, secrets);
    if (text === WITHHELD_NOTE || secrets.some((secret) => quotesPiece(text, secret))) return WITHHELD_NOTE;
    return this.hideInValue(text);
  }
}

function quotesPiece(text: string, secret: string): boolean {
  for (let at = 0; at + PIECE_LENGTH <= secret.length; at++)
    if (text.includes(secret.slice(at, at + PIECE_LENGTH))) return true;
  return false;
}
