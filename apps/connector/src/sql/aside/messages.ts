import { deserialize, serialize } from "node:v8";
import type { Policy } from "@gate/shared/policy/policy-set";
import type { Access } from "../../session/directory.ts";
import type { RefusalKind } from "../../session/refusal.ts";
import type { MysqlFacts } from "../mysql/aside.ts";
import type { PostgresFacts } from "../postgres/aside.ts";
import type { PortableDescription, PortableStatement } from "./portable.ts";

/** The judge's end of its socket to the connector. */
export const CHANNEL_FD = 3;
export const LENGTH_BYTES = 4;

/** One request, with all of its session that can be told in advance. */
export interface Case {
  /** The judge asks for the text in pieces, so that sending it never holds up the connector. */
  textLength: number;
  facts: PostgresFacts | MysqlFacts;
  access: Access;
  isForReading: boolean;
  resource: string;
  hasReviewers: boolean;
  inputPrefix: string;
  /** `module` is the same number for the same compiled policy. */
  policies: (Omit<Policy, "module"> & { module: number })[];
}

/** What a judge may ask the connector while it works. */
export type Questions = Record<string, (...args: never[]) => unknown>;

/** `thrown` is the place of an error that the connector keeps, to throw it once the judge has given up. */
export type Answer = { value: unknown } | { thrown: number };

export type Outcome =
  /** A text that is the same as the one before it is left out. */
  | { judgedText: string | undefined; sentText: string | undefined; reviewReason: string | undefined }
  | { refusal: RefusalKind; reason: string; position: number | undefined }
  | { thrown: number }
  | { fault: string; stack: string };

export type Report =
  | { question: string; args: unknown[] }
  /** In pieces, so that taking them in never holds up the connector. */
  | { statements: PortableStatement[] }
  | { outcome: Outcome; description: PortableDescription | undefined; residentBytes: number };

export function frame(message: object): [length: Buffer, body: Buffer] {
  const [length, body] = [Buffer.alloc(LENGTH_BYTES), serialize(message)];
  length.writeUInt32BE(body.length);
  return [length, body];
}

/** Gives the messages in a stream of frames. */
export class FrameReader<Message> {
  #chunks: Buffer[] = [];
  #bytes = 0;
  /** The size of the message that is arriving, once its length has. */
  #wanted: number | undefined;

  constructor(private readonly onMessage: (message: Message) => void) {}

  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#bytes += chunk.length;
    while (this.#bytes >= (this.#wanted ?? LENGTH_BYTES)) {
      const bytes = this.#take(this.#wanted ?? LENGTH_BYTES);
      this.#wanted = this.#wanted === undefined ? bytes.readUInt32BE() : undefined;
      if (this.#wanted === undefined) this.onMessage(deserialize(bytes));
    }
  }

  #take(length: number): Buffer {
    const all = this.#chunks.length === 1 && this.#chunks[0] ? this.#chunks[0] : Buffer.concat(this.#chunks);
    this.#bytes -= length;
    this.#chunks = this.#bytes > 0 ? [all.subarray(length)] : [];
    return all.subarray(0, length);
  }
}
