import type { AuditRecord } from "@gate/shared/audit/segment";
import { type AuditSink, eventOf } from "./event.ts";

const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;

/** A standalone connector's audit log: one JSON line an event. */
export class StdoutSink implements AuditSink {
  #broken = false;

  constructor(private readonly connector: string) {
    process.stdout.on("error", () => {
      this.#broken = true;
    });
  }

  get backlogBytes(): number {
    return process.stdout.writableLength;
  }

  record(record: AuditRecord): void {
    const { session_input: _session, request_input: _request, ...event } = eventOf(record);
    process.stdout.write(`${JSON.stringify({ ...event, connector: this.connector })}\n`);
  }

  /** Standard output keeps nothing across a crash, so there is nowhere to write ahead to. */
  begin(): boolean {
    return true;
  }

  end(): void {}

  whyFull(): string | undefined {
    if (!this.#broken && this.backlogBytes < MAX_BACKLOG_BYTES) return undefined;
    return "nothing reads this connector's audit log from its standard output";
  }

  close(): Promise<void> {
    return new Promise((resolve) => process.stdout.write("", () => resolve()));
  }
}
