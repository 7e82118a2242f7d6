import { UTF8 } from "../../../sql/encodings.ts";
import type { ColumnMask } from "../../../sql/mask-plan.ts";
import type { CopyFormat } from "../../../sql/postgres/copy-format.ts";
import { Backend } from "../wire/backend.ts";
import { HEADER_BYTES, message } from "../wire/fields.ts";
import { type MaskingContext, maskTuple, valueMasker } from "./row-masking.ts";

const SIGNATURE_AND_FLAGS = 15;
const TRAILER = -1;

/** Masks the rows of a `COPY … TO`. The server sends each row in a message of its own. */
export function copyRowMasker(masks: readonly (ColumnMask | undefined)[], format: CopyFormat, context: MaskingContext) {
  return format.kind === "binary" ? binaryMasker(masks, context) : textMasker(masks, format, context);
}

function binaryMasker(masks: readonly (ColumnMask | undefined)[], context: MaskingContext) {
  // Text in a computed value's place could be read as a number of the same length.
  const maskers = masks.map(
    (mask) => mask && valueMasker({ ...mask, isText: mask.isText && mask.isCopy }, undefined, context),
  );
  let isFirst = true;
  return (data: Buffer): Buffer => {
    let start = HEADER_BYTES;
    // The file's header comes with the first row.
    if (isFirst) start += SIGNATURE_AND_FLAGS + 4 + data.readUInt32BE(start + SIGNATURE_AND_FLAGS);
    isFirst = false;
    const isEnd = data.length === start || (data.length === start + 2 && data.readInt16BE(start) === TRAILER);
    return isEnd ? data : maskTuple(data, start, maskers);
  };
}

function textMasker(
  masks: readonly (ColumnMask | undefined)[],
  format: CopyFormat,
  { encoding, protector }: MaskingContext,
) {
  const maskers = masks.map((mask) => mask && valueMasker(mask, undefined, { encoding: UTF8, protector }));
  const syntax = format.kind === "csv" ? csvSyntax(format) : textSyntax(format);
  let isHeader = format.hasHeader;
  return (data: Buffer): Buffer => {
    if (isHeader) {
      isHeader = false;
      return data;
    }
    // Decoded first, because in some encodings a delimiter's byte may be the second half of a character.
    const fields = syntax.split(encoding.decode(data.subarray(HEADER_BYTES, -1)));
    if (fields.length !== maskers.length) throw new Error("a copied row is not as wide as its description");
    const masked = fields.map((field, position) => {
      const masker = maskers[position];
      if (!masker) return field;
      const value = masker(field === format.nullText ? null : Buffer.from(syntax.read(field)));
      return value ? syntax.write(value.toString()) : format.nullText;
    });
    return message(Backend.CopyData, encoding.encode(`${masked.join(format.delimiter)}\n`));
  };
}

interface Syntax {
  /** The fields of a line, still as written. */
  split(line: string): string[];
  read(field: string): string;
  write(value: string): string;
}

const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

export function textSyntax({ delimiter }: CopyFormat): Syntax {
  const letters = new Map(Object.entries(ESCAPES).map(([letter, character]) => [character, letter]));
  return {
    split(line) {
      if (!line.includes("\\")) return line.split(delimiter);
      const fields: string[] = [];
      let start = 0;
      for (let at = 0; at < line.length; at++) {
        if (line[at] === "\\") at++;
        else if (line[at] === delimiter) {
          fields.push(line.slice(start, at));
          start = at + 1;
        }
      }
      return [...fields, line.slice(start)];
    },
    read: (field) => field.replace(/\\(.)/gs, (_, character: string) => ESCAPES[character] ?? character),
    write: (value) =>
      Array.from(value, (character) => {
        const letter =
          letters.get(character) ?? (character === "\\" || character === delimiter ? character : undefined);
        return letter === undefined ? character : `\\${letter}`;
      }).join(""),
  };
}

export function csvSyntax({ delimiter, quote, escape: escaper, nullText }: CopyFormat): Syntax {
  /** Inside quotes, the escape character stands before a quote or before itself. */
  const isEscape = (text: string, at: number) =>
    text[at] === escaper && (text[at + 1] === quote || text[at + 1] === escaper);
  return {
    split(line) {
      const fields: string[] = [];
      let [start, isQuoted] = [0, false];
      for (let at = 0; at < line.length; at++) {
        if (isQuoted && isEscape(line, at)) at++;
        else if (line[at] === quote) isQuoted = !isQuoted;
        else if (!isQuoted && line[at] === delimiter) {
          fields.push(line.slice(start, at));
          start = at + 1;
        }
      }
      return [...fields, line.slice(start)];
    },
    read(field) {
      if (!field.startsWith(quote)) return field;
      const inner = field.slice(1, -1);
      let value = "";
      for (let at = 0; at < inner.length; at++) value += inner[isEscape(inner, at) ? ++at : at];
      return value;
    },
    write(value) {
      if (value !== nullText && ![delimiter, quote, "\n", "\r"].some((special) => value.includes(special)))
        return value;
      return (
        quote + Array.from(value, (one) => (one === quote || one === escaper ? escaper + one : one)).join("") + quote
      );
    },
  };
}
