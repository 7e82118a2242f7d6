import { randomUUID } from "node:crypto";
import { systemCodeOf } from "@gate/shared/errors";
import { LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import type { Session } from "../session/session.ts";
import { OutputEncoder } from "./output-encoder.ts";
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
const MAX_TERMINAL_NAME_LENGTH = 256;

const jsonLine = (value: object) => Buffer.from(`${JSON.stringify(value)}\n`);

/** A client without a real terminal reports zeros, which players cannot show. */
function sizeOf(columns = 0, rows = 0) {
  return { width: Math.min(columns || 80, MAX_CELLS), height: Math.min(rows || 24, MAX_CELLS) };
}

/** Writes what a program shows as asciicast v2. What cannot be recorded is refused, and so is never shown. */
export class Recorder {
  readonly hasTerminal: boolean;
  readonly #writer: RecordingWriter;
  /** One for each stream, since either may stop in the middle of a character. */
  readonly #encoders = { stdout: new OutputEncoder(), stderr: new OutputEncoder() };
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
      request: request.slice(0, LIMITS.auditTextLength).toWellFormed(),
      terminal: this.hasTerminal,
      started_at: now.toISOString(),
    };
    this.#writer = refusingOnFailure(() => store.begin(info, onRoom));
    const size = sizeOf(terminal?.columns, terminal?.rows);
    const env = terminal && { TERM: terminal.name.slice(0, MAX_TERMINAL_NAME_LENGTH) };
    // `info` travels with every chunk, so the whole of a longer command is kept here alone.
    const command = request.length > LIMITS.auditTextLength ? request : undefined;
    const header = { version: 2, ...size, timestamp: Math.floor(now.getTime() / 1000), env, command, gate: info };
    try {
      this.#append(jsonLine(header));
    } catch (error) {
      this.#writer.end();
      throw error;
    }
  }

  get hasRoom(): boolean {
    return this.#writer.hasRoom;
  }

  output(data: Buffer, stream: "stdout" | "stderr"): void {
    this.#append(this.#encoders[stream].encode(this.#seconds, data));
  }

  resize(columns: number, rows: number): void {
    const { width, height } = sizeOf(columns, rows);
    this.#append(jsonLine([this.#seconds, "r", `${width}x${height}`]));
  }

  end(): void {
    try {
      for (const encoder of Object.values(this.#encoders)) {
        this.#append(encoder.encode(this.#seconds, Buffer.alloc(0), { isLast: true }));
      }
    } catch {
      // All that is lost is the mark for half a character.
    }
    this.#writer.end();
  }

  get #seconds(): number {
    return Math.round((performance.now() - this.#startedAt) * 1000) / 1e6;
  }

  #append(line: Buffer | undefined): void {
    if (!line) return;
    if (this.#bytes >= this.#maxBytes) {
      const limit = `${this.#maxBytes / 1024 / 1024} MiB`;
      throw new Refusal("limit", `the recording reached this connector's limit of ${limit}: copy bulk data as a file`);
    }
    refusingOnFailure(() => this.#writer.append(line));
    this.#bytes += line.length;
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
