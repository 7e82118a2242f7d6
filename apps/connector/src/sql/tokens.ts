import type { Span } from "./sql-text.ts";

export interface Token extends Span {
  kind: "word" | "quoted" | "string" | "number" | "symbol";
  /** A word in lower case, or a symbol. Empty for a word after a dot, which is never a keyword. */
  text: string;
}

/** Where the match of a sticky pattern ends. */
export function matchEnd(pattern: RegExp, bytes: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(bytes) ? pattern.lastIndex : undefined;
}

/** A cursor over the tokens of parsed text, for finding the extent of a clause. */
export class TokenList {
  constructor(readonly list: readonly Token[]) {}

  /** The index of the first token at or after an offset. */
  indexAt(offset: number): number {
    let [low, high] = [0, this.list.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.list[middle]?.start ?? 0) < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  text(index: number): string | undefined {
    return this.list[index]?.text;
  }

  /** From the start of token `first` to the end of the token before `limit`. */
  span(first: number, limit: number): Span {
    return { start: this.list[first]?.start ?? 0, end: this.list[limit - 1]?.end ?? 0 };
  }

  /** The comma-separated items in the brackets that open at `open`, each from its first token to after its last. */
  items(open: number): [first: number, limit: number][] {
    const items: [number, number][] = [];
    for (let at = open; at === open || this.text(at) === ","; ) {
      const limit = this.find(at + 1, ",");
      items.push([at + 1, limit]);
      at = limit;
    }
    return items;
  }

  /** The first of `words` outside any brackets or `CASE`, or else where the enclosing brackets or the statement end. */
  find(from: number, ...words: string[]): number {
    let depth = 0;
    let cases = 0;
    for (let index = from; index < this.list.length; index++) {
      const text = this.text(index) ?? "";
      if (depth === 0 && (text === ";" || (cases === 0 && words.includes(text)))) return index;
      if (text === "(" || text === "[") depth++;
      else if ((text === ")" || text === "]") && --depth < 0) return index;
      else if (depth === 0 && text === "case" && this.text(index - 1) !== "as") cases++;
      else if (depth === 0 && text === "end" && cases > 0) cases--;
    }
    return this.list.length;
  }
}
