/** JSON that is kept as text, since parsing would round its numbers. */
export class RawJson {
  constructor(readonly text: string) {}
}

/** A value of a result. What a JavaScript number would not hold exactly is a string. */
export type Value = string | number | boolean | null | RawJson | Value[];

/** A value to bind. `RawJson` is a number with all its digits, or a document. */
export type Parameter =
  string | number | boolean | null | Buffer | RawJson | readonly Parameter[] | { readonly [key: string]: Parameter };

/** As `JSON.stringify`, on one line. */
export function toJson(value: Parameter): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  // Within a JSON string, a line break is always escaped.
  if (value instanceof RawJson) return value.text.replace(/[\r\n]/g, " ");
  if (Buffer.isBuffer(value)) return `"${value.toString("base64")}"`;
  if (Array.isArray(value)) return value.some(isComposite) ? `[${value.map(toJson).join()}]` : JSON.stringify(value);
  return `{${Object.entries(value)
    .map(([key, member]) => `${JSON.stringify(key)}:${toJson(member)}`)
    .join()}}`;
}

function isComposite(value: Parameter): boolean {
  return typeof value === "object" && value !== null;
}

export function integerFrom(digits: string): number | string {
  const number = Number(digits);
  return Number.isSafeInteger(number) ? number : digits;
}

/** JSON has no NaN and no Infinity. */
export function floatFrom(text: string): number | string {
  const number = Number(text);
  return Number.isFinite(number) ? number : text;
}
