import { type Span, SqlText } from "../sql-text.ts";
import type { Token } from "../tokens.ts";

/**
 * A request's text, which notes whose values are read. A constant's token does not hold its value, so one that no slice
 * has touched after an analysis could have been any other, however the analysis is written.
 */
export class WatchedText extends SqlText {
  /** The offsets of the constants. */
  readonly unread = new Set<number>();
  #constants: readonly Token[] = [];

  watch(tokens: readonly Token[]): void {
    this.#constants = tokens.filter(({ kind }) => kind === "string" || kind === "number");
    for (const { start } of this.#constants) this.unread.add(start);
  }

  override slice(span: Span): string {
    const constants = this.#constants;
    let [low, high] = [0, constants.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((constants[middle]?.end ?? 0) <= span.start) low = middle + 1;
      else high = middle;
    }
    for (let one = constants[low]; one && one.start < span.end; one = constants[++low]) this.unread.delete(one.start);
    return super.slice(span);
  }
}

/** A statement's text for policies. It does not count as read, since those that read it are asked anew each time. */
export function textForPolicies(source: SqlText, span: Span): string {
  return SqlText.prototype.slice.call(source, span);
}
