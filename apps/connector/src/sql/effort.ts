import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import type { Token } from "./tokens.ts";

/** Each is some tens of milliseconds of work. */
const LIGHT = { steps: 30_000, statements: 200, nesting: 200 };
const [OPEN, CLOSE] = [0x28, 0x29];

/** Thrown through a judgement that would keep the other sessions waiting. It starts over in a process of its own. */
export class TooHeavy {}

let isSharedThread = false;

/** Runs `work`, which throws `TooHeavy` as soon as it meets more than a moment's worth. */
export function lightly<T>(work: () => T): T {
  isSharedThread = true;
  try {
    return work();
  } finally {
    isSharedThread = false;
  }
}

function giveWay(): void {
  if (isSharedThread) throw new TooHeavy();
}

/** Comes before any text is read: the request, a policy's rewrite, a stored statement or a routine's body. */
export function weighText(text: string, tokenize?: (text: string) => Token[]): void {
  if (text.length > LIMITS.inlineSqlBytes) giveWay();
  const shallow = Math.min(LIGHT.nesting, LIMITS.sqlNesting);
  if (!tokenize || text.length <= shallow) return;
  const apparent = bracketDepth(text);
  if (apparent > LIGHT.nesting) giveWay();
  if (apparent <= LIMITS.sqlNesting) return;
  // Those in strings and comments do not count.
  const symbols = tokenize(text).map((token) => (token.kind === "symbol" ? token.text : ""));
  if (bracketDepth(symbols.join("")) > LIMITS.sqlNesting)
    throw new Refusal("limit", `this statement is too deeply nested: the limit is ${LIMIT.sqlNesting}`);
}

function bracketDepth(text: string): number {
  let depth = 0;
  let deepest = 0;
  for (let at = text.indexOf("("); at >= 0 && at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === OPEN && ++depth > deepest) deepest = depth;
    else if (code === CLOSE && depth > 0) depth--;
  }
  return deepest;
}

export function weighStatements(count: number): void {
  if (count > LIGHT.statements) giveWay();
  if (count > LIMITS.batchStatements)
    throw new Refusal("limit", `this batch has more statements than ${LIMIT.batchStatements}: split it up`);
}

export function weighSteps(taken: number, allowed: number): void {
  if (taken > LIGHT.steps) giveWay();
  if (taken > allowed)
    throw new Refusal("limit", `tracing this statement takes more steps than ${LIMIT.analysisSteps}: split it up`);
}

/** The stack or the grammar's memory has run out. A judge's process has a larger stack. */
export function exhausted(): Refusal | TooHeavy {
  if (isSharedThread) return new TooHeavy();
  return new Refusal("limit", "this statement is too large or too deeply nested for Gate to read: split it up");
}

export function tooManyRounds(): Refusal {
  return new Refusal("limit", `this statement needs more reads of the catalog than ${LIMIT.catalogRounds}`);
}
