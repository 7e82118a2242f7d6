import type { AuditSink } from "../audit/event.ts";
import { Spool } from "../audit/spool.ts";
import type { SpoolStore } from "../recording/spool-store.ts";

/** How often a worker reports. It is also its sign of life. */
export const REPORT_MS = 100;

export interface Status {
  auditBytes: number;
  recordingBytes: number;
  whyFull: string | undefined;
}

/** Adds up what waits in the spools of all processes, so that the limits hold for their sum. */
export class Backlogs {
  /** An ended worker's stays until its successor reports, since its files do. */
  readonly #bySlot = new Map<number, Status>();

  constructor(
    private readonly audit: AuditSink,
    private readonly recordings: SpoolStore | undefined,
  ) {}

  get auditBytes(): number {
    return this.audit.backlogBytes + this.#sum("auditBytes");
  }

  /** Takes a worker's own status, and returns that of all the rest. */
  exchange(slot: number, own: Status): Status {
    const { audit, recordings } = this;
    this.#bySlot.set(slot, own);
    if (audit instanceof Spool) audit.bytesElsewhere = this.#sum("auditBytes");
    return {
      auditBytes: this.auditBytes - own.auditBytes,
      recordingBytes: (recordings?.bytes ?? 0) + this.#sum("recordingBytes") - own.recordingBytes,
      whyFull: audit.whyFull(),
    };
  }

  whyFull(slot: number): string | undefined {
    return this.#bySlot.get(slot)?.whyFull;
  }

  #sum(unit: "auditBytes" | "recordingBytes"): number {
    return [...this.#bySlot.values()].reduce((sum, status) => sum + status[unit], 0);
  }
}
