import { randomUUID } from "node:crypto";
import { StringDecoder } from "node:string_decoder";
import { systemCodeOf } from "@gate/shared/errors";
import { Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import type { RecordingInfo, RecordingStore, RecordingWriter } from "./store.ts";

export interface Terminal {
  name: string;
  columns: number;
  rows: number;
}

interface RecorderOptions {
  request: string;
  /** Absent for a command without one. */
  terminal: Terminal | undefined;
  maxBytes: number;
  onRoom(): void;
}

const MAX_CELLS = 10_000;

/** A client without a real terminal reports zeros, which players cannot show. */
function sizeOf(columns = 0, rows = 0) {
  return { width: Math.min(columns || 80, MAX_CELLS), height: Math.min(rows || 24, MAX_CELLS) };
}

/** Writes what a program shows as asciicast v2. What cannot be recorded is refused, and so is never shown. */
export class Recorder {
  readonly hasTerminal: boolean;
  readonly #writer: RecordingWriter;
  /** One for each stream, since either may stop in the middle of a character. */
  readonly #decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  readonly #startedAt = performance.now();
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(store: RecordingStore, session: Session, { request, terminal, maxBytes, onRoom }: RecorderOptions) {
    this.hasTerminal = terminal !== undefined;
    this.#maxBytes = maxBytes;
    const now = new Date();
    const info: RecordingInfo = {
      id: randomUUID(),
      identity: session.userName,
      resource: session.resource.name,
      protocol: session.resource.protocol,
      session_id: session.id,
      request: request.toWellFormed(),
      terminal: this.hasTerminal,
      started_at: now.toISOString(),
    };
    this.#writer = refusingOnFailure(() => store.begin(info, onRoom));
    const size = sizeOf(terminal?.columns, terminal?.rows);
    const env = terminal && { TERM: terminal.name };
    try {
      this.#append({ version: 2, ...size, timestamp: Math.floor(now.getTime() / 1000), env, gate: info });
    } catch (error) {
      this.#writer.end();
      throw error;
    }
  }

  get hasRoom(): boolean {
    return this.#writer.hasRoom;
  }

  output(data: Buffer, stream: "stdout" | "stderr"): void {
    this.#event("o", this.#decoders[stream].write(data));
  }

  resize(columns: number, rows: number): void {
    const { width, height } = sizeOf(columns, rows);
    this.#event("r", `${width}x${height}`);
  }

  end(): void {
    try {
      this.#event("o", this.#decoders.stdout.end() + this.#decoders.stderr.end());
    } catch {
      // All that is lost is the mark for half a character.
    }
    this.#writer.end();
  }

  #event(code: "o" | "r", data: string): void {
    if (data) this.#append([Math.round((performance.now() - this.#startedAt) * 1000) / 1e6, code, data]);
  }

  #append(line: object): void {
    if (this.#bytes >= this.#maxBytes) {
      const limit = `${this.#maxBytes / 1024 / 1024} MiB`;
      throw new Refusal("limit", `the recording reached this connector's limit of ${limit}: copy bulk data as a file`);
    }
    this.#bytes += refusingOnFailure(() => this.#writer.append(`${JSON.stringify(line)}\n`));
  }
}

function refusingOnFailure<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const code = systemCodeOf(error);
    throw code
      ? new Refusal("unavailable", `this connector cannot write recordings (${code}): tell its operator`)
      : error;
  }
}
