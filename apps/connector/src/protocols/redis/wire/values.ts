// RESP2 and RESP3, as in "Redis serialization protocol specification".
import { Refusal } from "../../../session/refusal.ts";

const code = (character: string) => character.charCodeAt(0);

/** A value's first byte. */
export const Type = {
  Status: code("+"),
  Error: code("-"),
  Integer: code(":"),
  Bulk: code("$"),
  Array: code("*"),
  Null: code("_"),
  Boolean: code("#"),
  Double: code(","),
  BigNumber: code("("),
  BulkError: code("!"),
  Verbatim: code("="),
  Map: code("%"),
  Set: code("~"),
  Attribute: code("|"),
  Push: code(">"),
} as const;

export const [CR, LF, ZERO] = [code("\r"), code("\n"), code("0")];

export type Version = 2 | 3;

/** With neither `bytes` nor `items`, it is one of RESP2's nulls. */
export interface Value {
  type: number;
  bytes?: Buffer;
  /** A map's keys and values alternate. */
  items?: Value[];
}

const CRLF = Buffer.from("\r\n");
/** The deepest that Gate reads whole is `XINFO STREAM FULL`, and the table of commands. */
const MAX_DEPTH = 32;

export const isError = (type: number) => type === Type.Error || type === Type.BulkError;
export const isBlob = (type: number) => type === Type.Bulk || type === Type.Verbatim || type === Type.BulkError;

/** How many values follow for each that the header counts. Zero if it is no aggregate. */
export function widthOf(type: number): number {
  if (type === Type.Array || type === Type.Set || type === Type.Push) return 1;
  return type === Type.Map || type === Type.Attribute ? 2 : 0;
}

export const notResp = () => new Refusal("unreachable", "the upstream sent something that is not a Redis reply");

export const bulk = (text: string): Value => ({ type: Type.Bulk, bytes: Buffer.from(text) });
export const nil = (version: Version): Value =>
  version === 2 ? { type: Type.Bulk } : { type: Type.Null, bytes: Buffer.of() };
export const textOf = (value: Value | undefined) => value?.bytes?.toString() ?? "";

/** A map's entries, in either version's form. */
export function fieldsOf(map: Value | undefined): Map<string, Value | undefined> {
  const items = map?.items ?? [];
  return new Map(items.flatMap((item, at) => (at % 2 === 0 ? [[textOf(item), items[at + 1]] as const] : [])));
}

/** Reads one whole reply, as `ReplyScanner` has delimited it. Attributes within it are left out. */
export function decodeValue(frame: Buffer): Value {
  let at = 0;
  function next(depth: number): Value {
    const type = frame[at] ?? 0;
    const end = frame.indexOf(LF, at);
    if (end < 0 || depth > MAX_DEPTH) throw notResp();
    const line = frame.subarray(at + 1, end - 1);
    at = end + 1;
    if (!isBlob(type) && widthOf(type) === 0) return { type, bytes: line };
    const length = Number(line.toString("latin1"));
    if (!(length >= 0)) return { type };
    if (isBlob(type)) {
      at += length + CRLF.length;
      return { type, bytes: frame.subarray(end + 1, end + 1 + length) };
    }
    const items: Value[] = [];
    while (items.length < length * widthOf(type)) items.push(next(depth + 1));
    return type === Type.Attribute ? next(depth + 1) : { type, items };
  }
  return next(0);
}

export function encodeValue(value: Value): Buffer {
  const pieces: Buffer[] = [];
  function add({ type, bytes, items }: Value): void {
    const header = (rest: string | number) => pieces.push(Buffer.from(`${String.fromCharCode(type)}${rest}`, "latin1"));
    if (items) {
      header(`${items.length / widthOf(type)}\r\n`);
      for (const item of items) add(item);
    } else if (bytes) {
      header(isBlob(type) ? `${bytes.length}\r\n` : "");
      pieces.push(bytes, CRLF);
    } else header("-1\r\n");
  }
  add(value);
  return Buffer.concat(pieces);
}

export function encodeCommand(words: readonly (string | Buffer)[]): Buffer {
  return encodeValue({ type: Type.Array, items: words.map((word) => ({ type: Type.Bulk, bytes: Buffer.from(word) })) });
}
