import { createHash } from "node:crypto";
import { setFlagsFromString } from "node:v8";
import {
  fingerprintSync,
  hasSqlDetails,
  loadModule,
  type Node,
  parsePlPgSQLSync,
  parseSync,
  type RawStmt,
} from "libpg-query";
import { LRUCache } from "lru-cache";
import { exhausted, weighText } from "../effort.ts";
import { SqlSyntaxError } from "../judge-sql.ts";
import { tokenize } from "./lexer.ts";

/** A body is traced several times over. Its tree takes some forty times the size of its text. */
const bodies = new LRUCache<string, RawStmt[]>({ maxSize: 256 * 1024, sizeCalculation: (_, text) => text.length + 20 });

let recovering: Promise<void> | undefined;

/**
 * The grammar is a few giant functions. V8's optimiser would spend a second and 100 to 600 MB on them, to save a fifth of
 * a parse. The choice is made for each function at its first call, so policies are still optimised.
 */
export async function loadParser(): Promise<void> {
  setFlagsFromString("--no-wasm-tier-up");
  setFlagsFromString("--no-wasm-dynamic-tiering");
  try {
    await loadModule();
    parseSync("select 1");
    fingerprintSync("select 1");
  } finally {
    setFlagsFromString("--wasm-dynamic-tiering");
    // Dynamic tiering overrides it, but cached bytecode holds only under the flags that it was made with.
    setFlagsFromString("--wasm-tier-up");
  }
}

/** Set while the grammar's WASM instance is being replaced, after a statement overflowed its stack. */
export function parserRecovery(): Promise<void> | undefined {
  return recovering;
}

function recover() {
  recovering ??= loadParser().finally(() => {
    recovering = undefined;
  });
  return exhausted();
}

export function parseStatements(text: string): RawStmt[] {
  if (text === "") return [];
  weighText(text, tokenize);
  if (text.includes("\0")) throw new SqlSyntaxError("a statement cannot hold a NUL character", 0);
  try {
    return parseSync(text).stmts ?? [];
  } catch (error) {
    if (!hasSqlDetails(error)) throw recover();
    throw new SqlSyntaxError(error.message, (error.sqlDetails?.cursorPosition ?? 0) + 1);
  }
}

/** For text from the catalog or from a function's body, where a syntax error is not the client's to hear. */
export function tryParse(text: string): RawStmt[] | undefined {
  try {
    const statements = bodies.get(text) ?? parseStatements(text);
    bodies.set(text, statements);
    return statements;
  } catch (error) {
    if (error instanceof SqlSyntaxError) return undefined;
    throw error;
  }
}

export function tryParseOne(text: string): Node | undefined {
  const statements = tryParse(text);
  return statements?.length === 1 ? statements[0]?.stmt : undefined;
}

/** Takes a whole `CREATE FUNCTION` or `DO` statement. */
export function tryParsePlpgsql(statement: string): unknown {
  weighText(statement);
  try {
    return parsePlPgSQLSync(statement);
  } catch (error) {
    if (error instanceof RangeError || error instanceof WebAssembly.RuntimeError) throw recover();
    return undefined;
  }
}

export function fingerprintOf(text: string): string {
  try {
    return fingerprintSync(text);
  } catch (error) {
    if (error instanceof RangeError || error instanceof WebAssembly.RuntimeError) throw recover();
    return createHash("sha256").update(text).digest("hex").slice(0, 16);
  }
}
