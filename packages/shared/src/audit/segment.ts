// A segment is how audit events lie in a connector's spool and travel to control: lines of JSON, of two kinds.
//
//   {"#":0,"identity":"alice",…}                          fields that events share, under a number
//   ["<id>",<time in ms>,0,1,"select …",<rows>,<bytes>,<ms>]   an event, with the numbers of its two sets of fields
//
// Most of an event repeats its neighbours, so it is written, sent and parsed once a segment.

export const SEGMENT_VERSION = 1;
/** Control refuses a segment past any of these. An event may bring two lines of shared fields. */
export const MAX_SEGMENT = { bytes: 16 * 1024 * 1024, events: 5000, lines: 15_000 };

const EVENT_START = "[".charCodeAt(0);

/** Whether control would refuse it whole. It parses nothing, since each damaged line would cost an exception. */
export function isOversized(segment: Buffer): boolean {
  let [lines, events] = [0, 0];
  for (let at = 0; at < segment.length && lines <= MAX_SEGMENT.lines; at = segment.indexOf(0x0a, at) + 1 || Infinity) {
    lines++;
    if (segment[at] === EVENT_START) events++;
  }
  return segment.length > MAX_SEGMENT.bytes || events > MAX_SEGMENT.events || lines > MAX_SEGMENT.lines;
}

/** An event whose shared fields, named as in the API, are held as `Fields`. */
export interface AuditRecord<Fields = string> {
  id: string;
  /** In milliseconds since 1970. */
  time: number;
  /** Who and where. */
  session: Fields;
  /** What kind of event, and what was decided. */
  outcome: Fields;
  request: string;
  rows: number;
  bytes: number;
  durationMs: number;
}

/** Encodes one segment's records. Their `Fields` are the JSON of an object that is not empty. */
export class SegmentEncoder {
  readonly #numbers = new Map<string, number>();

  /** The record's line, after any that it needs and the segment lacks. */
  encode({ id, time, session, outcome, request, rows, bytes, durationMs }: AuditRecord): string {
    const shared = this.#define(session) + this.#define(outcome);
    const numbers = `${this.#numbers.get(session)},${this.#numbers.get(outcome)}`;
    return `${shared}["${id}",${time},${numbers},${JSON.stringify(request)},${rows},${bytes},${durationMs}]\n`;
  }

  #define(fields: string): string {
    if (this.#numbers.has(fields)) return "";
    const number = this.#numbers.size;
    this.#numbers.set(fields, number);
    return `{"#":${number},${fields.slice(1)}\n`;
  }
}

export interface Segment<Fields> {
  /** Each with the index of its line. */
  records: (AuditRecord<Fields> & { line: number })[];
  /** The lines that give no event, such as the last one before a crash. */
  damaged: { line: number; text: string; reason: string }[];
}

const isCount = (value: unknown) => Number.isSafeInteger(value) && Number(value) >= 0;

/** `readFields` is called once for each set of shared fields. If it throws, the events that use them are damaged. */
export function decodeSegment<Fields>(
  text: string,
  readFields: (fields: Record<string, unknown>) => Fields,
): Segment<Fields> {
  const segment: Segment<Fields> = { records: [], damaged: [] };
  const shared = new Map<unknown, Fields>();
  for (const [line, source] of text.split("\n").entries()) {
    if (source === "") continue;
    try {
      const json = JSON.parse(source);
      if (!Array.isArray(json)) {
        const { "#": number, ...fields } = json;
        if (!isCount(number)) throw new SyntaxError();
        shared.set(number, readFields(fields));
        continue;
      }
      const [id, time, sessionNumber, outcomeNumber, request, rows, bytes, durationMs] = json;
      const session = shared.get(sessionNumber);
      const outcome = shared.get(outcomeNumber);
      if (session === undefined || outcome === undefined) throw new Error("a line that it refers to is damaged");
      const hasTexts = typeof id === "string" && typeof request === "string";
      if (
        !hasTexts ||
        !Number.isSafeInteger(time) ||
        !isCount(rows) ||
        !isCount(bytes) ||
        typeof durationMs !== "number"
      ) {
        throw new SyntaxError();
      }
      segment.records.push({ line, id, time, session, outcome, request, rows, bytes, durationMs });
    } catch (error) {
      const isExplained = error instanceof Error && !(error instanceof SyntaxError || error instanceof TypeError);
      segment.damaged.push({ line, text: source, reason: isExplained ? error.message : "the spooled line is damaged" });
    }
  }
  return segment;
}
