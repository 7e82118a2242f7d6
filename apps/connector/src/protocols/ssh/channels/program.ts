import type { Recorder } from "../../../recording/recorder.ts";
import type { Job } from "../jobs.ts";
import type { Channel, Stream } from "../wire/channel.ts";

/** What runs on a session channel, as the bytes between the client and the upstream pass it. */
export interface Program {
  readonly isBusy: boolean;
  readonly wantsInput: boolean;
  readonly wantsOutput: boolean;
  input(data: Buffer): void;
  inputEnded(): void;
  /** Throws a refusal if the output must not reach the client. */
  output(data: Buffer, stream: Stream): void;
  /** One of the channels has sent some of what waited. */
  drained?(): void;
  resized?(columns: number, rows: number): void;
  /** `problem` says how it failed, if it did. */
  end(problem?: string): void;
}

/** A shell or a command. Its input is never looked at, so that passwords stay out of recordings. */
export class Command implements Program {
  constructor(
    private readonly client: Channel,
    private readonly upstream: Channel,
    private readonly job: Job,
    /** Absent for a file transfer. */
    private readonly recorder: Recorder | undefined,
  ) {}

  get isBusy(): boolean {
    return !this.recorder?.hasTerminal;
  }

  get wantsInput(): boolean {
    return this.upstream.hasRoom;
  }

  get wantsOutput(): boolean {
    return this.client.hasRoom && (this.recorder?.hasRoom ?? true);
  }

  input(data: Buffer): void {
    // An upload counts. Keystrokes do not: their number would tell a password's length.
    if (!this.recorder) this.job.audit.bytes += data.length;
    this.upstream.write(data);
  }

  inputEnded(): void {
    this.upstream.eof();
  }

  output(data: Buffer, stream: Stream): void {
    this.recorder?.output(data, stream);
    this.job.audit.bytes += data.length;
    this.client.write(data, stream);
  }

  resized(columns: number, rows: number): void {
    this.recorder?.resize(columns, rows);
  }

  end(problem?: string): void {
    this.recorder?.end();
    this.job.finish(problem);
  }
}
