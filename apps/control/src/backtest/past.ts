import type { RequestFacts } from "@gate/shared/policy/input";
import { decodeParts, type RecordedPart } from "@gate/shared/policy/recorded";
import type { Stage } from "@gate/shared/policy/stages";
import { shapeOf } from "./tally.ts";

const HTTP_OK = 200;
/** The text that a record keeps is at most this many times as long as the record, so that one limit bounds both. */
const MAX_TEXT_RATIO = 4;

let recordsRead = 0;

/** A past login or request, as policies saw it. */
export interface Past {
  resource: string;
  time: number;
  loginTime: number;
  /** Each `…Key` is equal only where what it names is. */
  sessionKey: string;
  sessionJson: string;
  /** Absent for a login. */
  request?: PastRequest;
}

/** One evaluation that a request got. */
export interface Question {
  stage: Stage;
  facts: RequestFacts;
  /** The place of its part in the request. */
  part: number;
  input(): Uint8Array;
}

/** What requests that differ only in their constants have in common. */
export class RequestRecord {
  readonly id = ++recordsRead;
  readonly shape: string;
  #firstText: string | undefined;

  /** Null for one that cannot be read. */
  static read(json: string): RequestRecord | null {
    try {
      const partsFor = decodeParts(json);
      return partsFor ? new RequestRecord(partsFor, json.length * MAX_TEXT_RATIO) : null;
    } catch {
      return null;
    }
  }

  private constructor(
    readonly partsFor: (text: string) => RecordedPart[],
    private readonly maxTextLength: number,
  ) {
    this.shape = shapeOf(partsFor("")[0]?.facts ?? {});
  }

  /** A statement with parameters has the same text each time. One with constants seldom recurs, and is not worth keeping. */
  isUsualText(text: string): boolean {
    if (text.length <= this.maxTextLength) this.#firstText ??= text;
    return text === this.#firstText;
  }
}

export class PastRequest {
  /** Covers all of the questions but the session and the text of statements. */
  readonly key: string;
  #questions: Question[] | undefined;

  constructor(
    private readonly record: RequestRecord,
    private readonly text: string,
    /** The upstream's, or 0 if it gave none. */
    private readonly status: number,
    private readonly sessionJson: string,
  ) {
    this.key = `${record.id} ${status}`;
  }

  /** Covers the text too. Undefined if that is unlikely to come again. */
  get keyWithText(): string | undefined {
    return this.record.isUsualText(this.text) ? this.key : undefined;
  }

  /** Made when the first policy needs them, and shared with the others. */
  get questions(): readonly Question[] {
    if (this.#questions) return this.#questions;
    const questions: Question[] = [];
    for (const [part, { facts, postOnly }] of this.record.partsFor(this.text).entries()) {
      const input = this.#inputOf(facts);
      if (!postOnly) questions.push({ stage: "pre_request", facts, part, input });
      if (facts.http) {
        const answered = { http: { ...facts.http, status: this.status || HTTP_OK } };
        questions.push({ stage: "post_request", facts: answered, part, input: this.#inputOf(answered) });
      } else if (!facts.ssh) {
        // SSH has no stage after the request.
        questions.push({ stage: "post_request", facts, part, input });
      }
    }
    this.#questions = questions;
    return questions;
  }

  #inputOf(facts: RequestFacts): () => Uint8Array {
    let bytes: Uint8Array | undefined;
    return () => (bytes ??= Buffer.from(`${this.sessionJson.slice(0, -1)},${JSON.stringify(facts).slice(1)}`));
  }
}
