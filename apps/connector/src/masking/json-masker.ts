import { isUtf8 } from "node:buffer";
import type { Limit } from "@gate/shared/config/limits";
import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import type { KeyMask, MaskedKeys } from "./json-keys.ts";
import { isWholeScalar, NO_SCALAR, nextScalarState, SCALAR_START } from "./json-scalars.ts";
import { JSON_LIMIT, JSON_LIMITS } from "./limits.ts";
import { maskText, REDACTED } from "./strategies.ts";

/** Its message completes "cannot mask this, since…", and quotes nothing of the data. */
export class Unmaskable extends Error {}

/** Masks a stream piece by piece. A piece that throws yields nothing. */
export interface Masker {
  write(chunk: Buffer): Buffer;
  end(): Buffer;
}

export interface JsonMasking {
  keys: MaskedKeys;
  protector: ValueProtector;
  /** Gains the column of each mask that has met a value. */
  masked: Set<string>;
}

const [VALUE, VALUE_OR_CLOSE, KEY, KEY_OR_CLOSE, COLON, COMMA_OR_CLOSE, IN_KEY, IN_TEXT, IN_SCALAR] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8,
];
const [QUOTE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [0x22, 0x5c, 0x7b, 0x7d, 0x5b, 0x5d];
/** A byte order mark, and the guard against being run as a script that Gerrit and AngularJS servers send. */
const PREAMBLES = [Buffer.from("\ufeff"), Buffer.from(")]}',")];
const RECORD_SEPARATOR = 0x1e;
const UNRELATED_KEY = "\0";
const NOTHING = Buffer.alloc(0);
const NULL = Buffer.from("null");
const REDACTED_TEXT = Buffer.from(JSON.stringify(REDACTED));

const isSpace = (byte: number) => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
const notJson = () => new Unmaskable("it is not valid JSON");

/** Masks any number of JSON texts in a row, as NDJSON has them. Every byte outside a masked value stays as it was. */
export class JsonMasker implements Masker {
  #state = VALUE;
  #scalar = NO_SCALAR;
  /** What may still come of a preamble. Absent before the first byte. */
  #preamble: Buffer | undefined;
  /** For each open object the key being read, and nothing for each open array. */
  readonly #open: (string | undefined)[] = [];
  #afterBackslash = false;
  #hasEscapes = false;
  /** The mask of the value that comes next, or that is being left out. */
  #mask: KeyMask | undefined;
  /** The depth of the value that is being left out, or -1. */
  #hiddenAt = -1;
  /** Where in this chunk the string being kept begins, or -1. `#held` has its part from earlier chunks. */
  #holdFrom = -1;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #output: Buffer[] = [];
  #passFrom = 0;

  constructor(private readonly masking: JsonMasking) {}

  write(chunk: Buffer): Buffer {
    this.#output = [];
    this.#passFrom = 0;
    let at = this.#readPreamble(chunk);
    while (at < chunk.length) {
      if (this.#state < IN_KEY) this.#readStructure(chunk, at++);
      else at = this.#state === IN_SCALAR ? this.#readScalar(chunk, at) : this.#readString(chunk, at);
    }
    if (this.#holdFrom >= 0) {
      this.#hold(Buffer.from(chunk.subarray(this.#holdFrom)));
      this.#holdFrom = 0;
    }
    if (this.#hiddenAt < 0) {
      if (this.#output.length === 0) return chunk.subarray(this.#passFrom);
      this.#output.push(chunk.subarray(this.#passFrom));
    }
    return Buffer.concat(this.#output);
  }

  end(): Buffer {
    const isBetweenValues = this.#state === VALUE || (this.#state === IN_SCALAR && isWholeScalar(this.#scalar));
    if (this.#open.length > 0 || !isBetweenValues) throw new Unmaskable("its JSON stops short");
    return NOTHING;
  }

  /** Returns where in the chunk the JSON goes on. */
  #readPreamble(chunk: Buffer): number {
    let at = 0;
    for (; at < chunk.length && this.#preamble?.length !== 0; at++) {
      const expected = this.#preamble ?? PREAMBLES.find(([first]) => first === chunk[at]) ?? NOTHING;
      if (expected[0] === chunk[at]) this.#preamble = expected.subarray(1);
      else {
        // Only the guard's comma may be missing.
        if (expected.length > 0 && expected[0] !== 0x2c) throw notJson();
        this.#preamble = NOTHING;
        break;
      }
    }
    return at;
  }

  #readStructure(chunk: Buffer, at: number): void {
    const byte = chunk[at] ?? 0;
    if (isSpace(byte)) return;
    const state = this.#state;
    if (state === COLON) {
      if (byte !== 0x3a) throw notJson();
      this.#state = VALUE;
    } else if (state === COMMA_OR_CLOSE) {
      const inArray = this.#open[this.#open.length - 1] === undefined;
      if (byte === 0x2c) this.#state = inArray ? VALUE : KEY;
      else if (byte === (inArray ? CLOSE_ARRAY : CLOSE_OBJECT)) this.#close(at);
      else throw notJson();
    } else if (state === KEY || state === KEY_OR_CLOSE) {
      if (byte === QUOTE) this.#beginString(IN_KEY, this.#hiddenAt < 0 ? at + 1 : -1);
      else if (byte === CLOSE_OBJECT && state === KEY_OR_CLOSE) this.#close(at);
      else throw notJson();
    } else if (byte === CLOSE_ARRAY && state === VALUE_OR_CLOSE) this.#close(at);
    else if (byte !== RECORD_SEPARATOR || this.#open.length > 0) this.#beginValue(chunk, at, byte);
  }

  #beginValue(chunk: Buffer, at: number, byte: number): void {
    const mask = this.#hiddenAt < 0 ? this.#mask : undefined;
    const needsText = mask !== undefined && byte === QUOTE && mask.strategy !== "redact";
    if (mask) {
      this.#output.push(chunk.subarray(this.#passFrom, at));
      if (!needsText) this.#output.push(byte === QUOTE ? REDACTED_TEXT : NULL);
      this.#hiddenAt = this.#open.length;
      this.masking.masked.add(mask.column);
    }
    if (byte === QUOTE) this.#beginString(IN_TEXT, needsText ? at + 1 : -1);
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (this.#open.push(byte === OPEN_OBJECT ? UNRELATED_KEY : undefined) > JSON_LIMITS.depth) {
        throw new Unmaskable(`its JSON is nested deeper than ${JSON_LIMIT.depth}`);
      }
      this.#state = byte === OPEN_OBJECT ? KEY_OR_CLOSE : VALUE_OR_CLOSE;
    } else {
      this.#scalar = nextScalarState(SCALAR_START, byte);
      if (this.#scalar === NO_SCALAR) throw notJson();
      this.#state = IN_SCALAR;
    }
  }

  #close(at: number): void {
    this.#open.pop();
    this.#endValue(at + 1);
  }

  #endValue(end: number): void {
    this.#state = this.#open.length === 0 ? VALUE : COMMA_OR_CLOSE;
    if (this.#hiddenAt !== this.#open.length) return;
    this.#hiddenAt = -1;
    this.#mask = undefined;
    this.#passFrom = end;
  }

  #readScalar(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      const next = nextScalarState(this.#scalar, byte);
      if (next === NO_SCALAR) {
        if (!isWholeScalar(this.#scalar) || (this.#open.length === 0 && !isSpace(byte))) throw notJson();
        this.#endValue(at);
        return at;
      }
      this.#scalar = next;
    }
    return chunk.length;
  }

  #beginString(state: number, holdFrom: number): void {
    this.#state = state;
    this.#holdFrom = holdFrom;
    this.#hasEscapes = false;
  }

  #readString(chunk: Buffer, from: number): number {
    let at = this.#afterBackslash ? from + 1 : from;
    for (; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      if (byte === QUOTE) {
        this.#afterBackslash = false;
        if (this.#state === IN_KEY) this.#endKey(chunk, at);
        else this.#endText(chunk, at);
        this.#holdFrom = -1;
        return at + 1;
      }
      if (byte === BACKSLASH) {
        this.#hasEscapes = true;
        at++;
      } else if (byte < 0x20) throw notJson();
    }
    this.#afterBackslash = at > chunk.length;
    return chunk.length;
  }

  #endKey(chunk: Buffer, end: number): void {
    this.#state = COLON;
    if (this.#holdFrom < 0) return;
    const length = end - this.#holdFrom;
    const isPlain = !this.#hasEscapes && this.#held.length === 0 && length > 0 && length <= JSON_LIMITS.keyBytes;
    let key = UNRELATED_KEY;
    this.#open.pop();
    if (!isPlain || this.masking.keys.mayEndIn(chunk[end - 1] ?? 0)) {
      key = this.#takeString(chunk, end, JSON_LIMIT.keyBytes).toLowerCase();
      this.#mask = this.masking.keys.maskOf(this.#open, key);
    }
    this.#open.push(key);
  }

  #endText(chunk: Buffer, end: number): void {
    if (this.#holdFrom >= 0 && this.#mask) {
      const text = this.#takeString(chunk, end, JSON_LIMIT.maskedTextBytes);
      this.#output.push(Buffer.from(JSON.stringify(maskText(this.#mask.strategy, text, this.masking.protector))));
    }
    this.#endValue(end + 1);
  }

  #hold(piece: Buffer): void {
    this.#held.push(piece);
    this.#heldBytes += piece.length;
    checkLength(this.#heldBytes, this.#state === IN_KEY ? JSON_LIMIT.keyBytes : JSON_LIMIT.maskedTextBytes);
  }

  #takeString(chunk: Buffer, end: number, limit: Limit): string {
    checkLength(this.#heldBytes + end - this.#holdFrom, limit);
    if (this.#held.length === 0) return decode(chunk, this.#holdFrom, end, this.#hasEscapes);
    const whole = Buffer.concat([...this.#held.splice(0), chunk.subarray(0, end)]);
    this.#heldBytes = 0;
    return decode(whole, 0, whole.length, this.#hasEscapes);
  }
}

function checkLength(length: number, limit: Limit): void {
  if (length > limit.value) throw new Unmaskable(`a key or a masked value in it is longer than ${limit}`);
}

/** What is not UTF-8 is read as Latin-1, which older servers send. */
function decode(bytes: Buffer, start: number, end: number, hasEscapes: boolean): string {
  let text = bytes.toString("utf8", start, end);
  if (text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end))) text = bytes.toString("latin1", start, end);
  try {
    return hasEscapes ? JSON.parse(`"${text}"`) : text;
  } catch {
    throw notJson();
  }
}
