import { BadRequest } from "../job.ts";
import { floatFrom, integerFrom, type Parameter, RawJson, toJson, type Value } from "../values.ts";

/** Turns a value's text format into what a result holds. */
export type Decoder = (text: string) => Value;

export const asText: Decoder = (text) => text;
const asJson: Decoder = (text) => new RawJson(text);

/** By the names of the server's own types. Any other stays text, and so do decimals. */
export const DECODERS = new Map<string, Decoder>([
  ["bool", (text) => text === "t"],
  ["int2", Number],
  ["int4", Number],
  ["oid", Number],
  ["int8", integerFrom],
  ["float4", floatFrom],
  ["float8", floatFrom],
  ["json", asJson],
  ["jsonb", asJson],
  ["bytea", base64From],
  ["date", isoInstant],
  ["timestamp", isoInstant],
  ["timestamptz", (text) => isoOffset(isoInstant(text))],
  ["timetz", isoOffset],
  ["interval", isoDuration],
]);

function base64From(text: string): string {
  if (text.startsWith("\\x")) return Buffer.from(text.slice(2), "hex").toString("base64");
  const unescaped = text.replace(/\\(\\|\d{3})/g, (_, code) =>
    code === "\\" ? code : String.fromCharCode(Number.parseInt(code, 8)),
  );
  return Buffer.from(unescaped, "latin1").toString("base64");
}

/** ISO 8601 has a year 0, and writes a year outside 0 to 9999 with a sign. */
function isoInstant(text: string): string {
  if (text[4] === "-" && !text.endsWith("C")) return text.replace(" ", "T");
  const [, digits, rest = "", era] = /^(\d{4,})(-.*?)( BC)?$/.exec(text) ?? [];
  if (!digits) return text;
  const year = era ? 1 - Number(digits) : Number(digits);
  const written = year === 0 ? "0000" : (year < 0 ? "-" : "+") + String(Math.abs(year)).padStart(6, "0");
  return written + rest.replace(" ", "T");
}

function isoOffset(text: string): string {
  return text.endsWith("+00") ? `${text.slice(0, -3)}Z` : text.replace(/[+-]\d\d$/, "$&:00");
}

const INTERVAL =
  /^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d+):([\d.]+))?$/;

/** A pooler would refuse `IntervalStyle` as a start-up parameter, so the default style is converted here. */
function isoDuration(text: string): string {
  const match = INTERVAL.exec(text);
  if (!match) return text;
  const [, years, months, days, sign, hours, minutes, seconds] = match;
  const part = (amount: string | undefined, unit: string, minus = "") =>
    Number(amount) ? `${minus}${amount?.replace(/^\+|^0+(?=\d)/, "")}${unit}` : "";
  const minus = sign === "-" ? sign : "";
  const date = part(years, "Y") + part(months, "M") + part(days, "D");
  const time = part(hours, "H", minus) + part(minutes, "M", minus) + part(seconds, "S", minus);
  return date || time ? `P${date}${time && `T${time}`}` : "PT0S";
}

/** As "Array Input and Output Syntax" in the manual has it. Bounds other than the usual are dropped. */
export function arrayDecoder(element: Decoder): Decoder {
  return (text) => {
    const open: Value[][] = [[]];
    for (let at = text.indexOf("{"); at < text.length; ) {
      const character = text[at];
      let end = at + 1;
      if (character === "{") {
        const inner: Value[] = [];
        open.at(-1)?.push(inner);
        open.push(inner);
      } else if (character === "}") open.pop();
      else if (character === '"') {
        while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
        open.at(-1)?.push(element(text.slice(at + 1, end++).replace(/\\(.)/gs, "$1")));
      } else if (character !== ",") {
        while (end < text.length && text[end] !== "," && text[end] !== "}") end++;
        const word = text.slice(at, end);
        open.at(-1)?.push(word === "NULL" ? null : element(word));
      }
      at = end;
    }
    return open[0]?.[0] ?? [];
  };
}

/** A parameter's text format. A list is an array, unless the statement wants JSON there. */
export function encodeParameter(value: Parameter, wantsJson: boolean): string | null {
  if (value === null) return null;
  if (typeof value !== "object") return String(value);
  if (Buffer.isBuffer(value)) return `\\x${value.toString("hex")}`;
  return Array.isArray(value) && !wantsJson ? arrayLiteral(value, 1) : toJson(value);
}

const MAX_DIMENSIONS = 6;

function arrayLiteral(values: readonly Parameter[], depth: number): string {
  if (depth > MAX_DIMENSIONS) throw new BadRequest(`an array may have ${MAX_DIMENSIONS} dimensions`);
  const members = values.map((value) => {
    if (Array.isArray(value)) return arrayLiteral(value, depth + 1);
    const text = encodeParameter(value, false);
    return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${members.join()}}`;
}
