import { weighText } from "../effort.ts";
import type { Span, SqlText } from "../sql-text.ts";
import { type Token, TokenList } from "../tokens.ts";
import { RESERVED } from "./builtins.ts";
import { type TextMode, tokenize } from "./lexer.ts";
import { literalValue } from "./quoting.ts";

/** The grammar that Gate knows does not cover this statement, which is then classified from its tokens. */
export class Unparsed {}

/** A position in a text's tokens. */
export class Cursor extends TokenList {
  at = 0;
  /** The indexes of the `SELECT` tokens whose queries have been traced. */
  readonly tracedQueries = new Set<number>();

  constructor(
    readonly source: SqlText,
    readonly mode: TextMode,
  ) {
    weighText(source.text, (text) => tokenize(text, mode));
    super(tokenize(source.bytes, mode));
  }

  get token(): Token | undefined {
    return this.list[this.at];
  }

  /** The keyword or symbol here. Empty for anything else. */
  get word(): string {
    return this.list[this.at]?.text ?? ";";
  }

  get isAtEnd(): boolean {
    return this.word === ";";
  }

  peek(ahead = 1): string {
    return this.text(this.at + ahead) ?? ";";
  }

  raw(index = this.at): string {
    return this.source.slice(this.span(index, index + 1));
  }

  /** Moves past these words, if they all come next. */
  accept(...words: string[]): boolean {
    if (!words.every((word, ahead) => this.peek(ahead) === word)) return false;
    this.at += words.length;
    return true;
  }

  /** Moves past any run of these words, and returns it. */
  skip(...words: string[]): string[] {
    const skipped: string[] = [];
    for (; this.token && words.includes(this.word); this.at++) skipped.push(this.word);
    return skipped;
  }

  expect(...words: string[]): void {
    if (!this.accept(...words)) throw new Unparsed();
  }

  /** Moves past a pair of brackets and all in it. */
  skipGroup(): void {
    this.expect("(");
    this.at = this.find(this.at);
    this.expect(")");
  }

  /** Clauses that hold no query in the grammar that Gate knows are stepped over, and the server's may know better. */
  assertQueriesTraced(first: number): void {
    for (let index = first + 1; index < this.at; index++) {
      if (this.text(index) === "select" && this.text(index - 1) === "(" && !this.tracedQueries.has(index))
        throw new Unparsed();
    }
  }

  /** The index of the `;` that ends the statement, or of the text's end. */
  statementEnd(from = this.at): number {
    let index = from;
    while (index < this.list.length && this.text(index) !== ";") index++;
    return index;
  }

  isName(index = this.at): boolean {
    const token = this.list[index];
    return (
      token?.kind === "quoted" ||
      (token?.kind === "word" && (!RESERVED.has(token.text) || this.text(index - 1) === "."))
    );
  }

  nameAt(index: number): string {
    const raw = this.raw(index);
    const quote = raw[0] ?? "";
    return this.list[index]?.kind === "word" ? raw : raw.slice(1, -1).replaceAll(quote + quote, quote);
  }

  name(): string {
    if (!this.isName()) throw new Unparsed();
    return this.nameAt(this.at++);
  }

  /** `a`, `a.b` or `a.b.c`. It stops before `.*`. */
  dottedName(): string[] {
    const names = [this.name()];
    while (this.peek() !== "*" && this.accept(".")) names.push(this.name());
    return names;
  }

  /** A string constant, which may be written in adjacent pieces. Undefined, without moving, if there is none. */
  literal(): string | undefined {
    let value: string | undefined;
    for (; this.token?.kind === "string"; this.at++) {
      const piece = literalValue(this.raw(), this.mode);
      if (piece === undefined) break;
      value = (value ?? "") + piece;
    }
    return value;
  }

  /** Items that commas separate. */
  listOf<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  /** The same, in brackets, and perhaps none. */
  groupOf<T>(item: () => T): T[] {
    this.expect("(");
    const items = this.word === ")" ? [] : this.listOf(item);
    this.expect(")");
    return items;
  }

  /** From the token at `first` to the last one read. */
  spanFrom(first: number): Span {
    return this.span(first, this.at);
  }
}
