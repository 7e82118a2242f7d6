/** Arguments arrive as JSON, so a set looks like an array. Undefined makes the calling expression undefined. */
export type Builtin = (...args: unknown[]) => unknown;

export type Builtins = Record<string, Builtin>;

/**
 * An argument that OPA too would reject, which in Rego makes the expression undefined. Any other error means that Gate
 * cannot give OPA's answer, and fails the whole evaluation.
 */
export class BadArgument extends Error {}

export function text(value: unknown): string {
  if (typeof value !== "string") throw new BadArgument();
  return value;
}

export function integer(value: unknown): number {
  if (typeof value !== "number" || !Number.isInteger(value)) throw new BadArgument();
  return value;
}

export function list(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new BadArgument();
  return value;
}

/** One string, or an array or set of them. */
export function texts(value: unknown): string[] {
  return typeof value === "string" ? [value] : list(value).map(text);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** OPA orders keys by their UTF-8 bytes. */
export function sortedEntries(object: Record<string, unknown>): [string, unknown][] {
  return Object.entries(object).sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
}

export function reject(): never {
  throw new BadArgument();
}

/** Times and durations are 64-bit counts of nanoseconds in OPA. */
export function int64(value: bigint): bigint {
  return BigInt.asIntN(64, value) === value ? value : reject();
}
