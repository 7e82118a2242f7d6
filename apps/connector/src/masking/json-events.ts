import { JsonMasker, type JsonMasking, type Masker, Unmaskable } from "./json-masker.ts";
import { JSON_LIMIT, JSON_LIMITS } from "./limits.ts";

const [LF, CR] = [0x0a, 0x0d];
const LINE_FEED = Buffer.from([LF]);
const DATA_FIELD = /^(?:\xef\xbb\xbf)?data:/;
const OPENS_JSON = /^(?:\xef\xbb\xbf)?[ \t]*[{[]/;

/** Masks the JSON in server-sent events, a line at a time. One JSON text may span an event's `data` lines. */
export class EventStreamMasker implements Masker {
  #line: Buffer[] = [];
  #lineBytes = 0;
  #afterCr = false;
  /** Set from an event's first line of JSON to its end. */
  #json: JsonMasker | undefined;

  constructor(private readonly masking: JsonMasking) {}

  write(chunk: Buffer): Buffer {
    const output: Buffer[] = [];
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === LF || byte === CR) {
        if (byte === CR || !this.#afterCr) {
          this.#hold(chunk.subarray(from, at));
          output.push(this.#endLine());
        }
        output.push(chunk.subarray(at, at + 1));
        from = at + 1;
      }
      this.#afterCr = byte === CR;
    }
    if (from < chunk.length) this.#hold(Buffer.from(chunk.subarray(from)));
    return Buffer.concat(output);
  }

  end(): Buffer {
    const last = this.#endLine();
    this.#json?.end();
    return last;
  }

  #hold(piece: Buffer): void {
    this.#line.push(piece);
    this.#lineBytes += piece.length;
    if (this.#lineBytes > JSON_LIMITS.eventLineBytes)
      throw new Unmaskable(`a line in it is over ${JSON_LIMIT.eventLineBytes}`);
  }

  #endLine(): Buffer {
    const line = Buffer.concat(this.#line);
    this.#line = [];
    this.#lineBytes = 0;
    if (line.length === 0) {
      this.#json?.end();
      this.#json = undefined;
      return line;
    }
    const text = line.toString("latin1");
    const field = DATA_FIELD.exec(text)?.[0];
    if (!field) {
      if (OPENS_JSON.test(text)) throw new Unmaskable("it has JSON outside an event's data");
      return line;
    }
    const isFirst = !this.#json;
    if (isFirst && !OPENS_JSON.test(text.slice(field.length))) return line;
    this.#json ??= new JsonMasker(this.masking);
    try {
      const masked = this.#json.write(Buffer.concat([line.subarray(field.length), LINE_FEED]));
      return Buffer.concat([line.subarray(0, field.length), masked.at(-1) === LF ? masked.subarray(0, -1) : masked]);
    } catch (error) {
      // Text such as `[DONE]` only begins like JSON, and holds no key.
      if (!(error instanceof Unmaskable) || !isFirst || /["'{]/.test(text)) throw error;
      this.#json = undefined;
      return line;
    }
  }
}
