import type { A_Const, RawStmt } from "libpg-query";
import { typeOf } from "./nodes.ts";

/** In other statements the grammar itself may act on a constant's value, and the trace may read it from the text. */
const QUERIES = new Set(["SelectStmt", "InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"]);
const KINDS = ["ival", "fval", "sval"] as const;

const endingInBackslash = new WeakSet<A_Const>();

/**
 * Returns the offsets of a query's constants, and takes each out of that set as soon as anything reads its value.
 * What is left after an analysis could have been any other value, however the analysis is written.
 */
export function watchConstants(parsed: readonly RawStmt[], text: string): Set<number> {
  const unread = new Set<number>();
  const query = parsed.length === 1 ? parsed[0]?.stmt : undefined;
  const pending: unknown[] = query && QUERIES.has(typeOf(query)) ? [query] : [];
  const bytes = Buffer.from(text);
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (typeof node !== "object" || node === null) continue;
    const constant = (node as { A_Const?: A_Const }).A_Const;
    if (constant) watch(constant, bytes, unread);
    else for (const child of Object.values(node)) pending.push(child);
  }
  return unread;
}

function watch(constant: A_Const, bytes: Buffer, unread: Set<number>): void {
  const kind = KINDS.find((name) => constant[name]);
  const { location = -1 } = constant;
  if (!kind || location < 0) return;
  // The grammar folds a minus sign into its number.
  const start = bytes[location] === 0x2d ? location + 1 : location;
  const holder = constant[kind] as Record<string, unknown>;
  const value = holder[kind];
  if (typeof value === "string" && value.endsWith("\\")) endingInBackslash.add(constant);
  unread.add(start);
  const get = () => {
    unread.delete(start);
    return value;
  };
  Object.defineProperty(holder, kind, { get, enumerable: true });
}

/** It does not count as a read, since a text with a backslash shares its shape with no other. */
export function endsInBackslash(constant: A_Const): boolean {
  const own = constant.sval && Object.getOwnPropertyDescriptor(constant.sval, "sval");
  return own?.get ? endingInBackslash.has(constant) : (constant.sval?.sval?.endsWith("\\") ?? false);
}
