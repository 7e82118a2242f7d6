import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";

export interface GaugeSources {
  sessions(): number;
  auditBacklogBytes(): number;
  snapshotVersion(): number;
  controlConnected(): boolean;
}

export class Metrics {
  readonly registry = new Registry();

  readonly requests = new Counter({
    name: "gate_requests_total",
    help: "Requests judged",
    labelNames: ["protocol", "resource", "decision"],
    registers: [this.registry],
  });

  readonly requestSeconds = new Histogram({
    name: "gate_request_duration_seconds",
    help: "Time from a request's arrival to the end of its reply",
    labelNames: ["protocol"],
    buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 30],
    registers: [this.registry],
  });

  readonly logins = new Counter({
    name: "gate_logins_total",
    help: "Logins, by whether a session opened",
    labelNames: ["protocol", "outcome"],
    registers: [this.registry],
  });

  readonly deadLetters = new Counter({
    name: "gate_audit_dead_letters_total",
    help: "Audit events that control rejected, and damaged lines of the spool",
    registers: [this.registry],
  });

  /** Adds the figures that are read at each scrape. */
  watch(sources: GaugeSources): void {
    collectDefaultMetrics({ register: this.registry, prefix: "gate_" });
    this.#gauge("gate_sessions", "Open sessions", sources.sessions);
    this.#gauge("gate_audit_backlog_bytes", "Audit events that wait for delivery", sources.auditBacklogBytes);
    this.#gauge("gate_snapshot_version", "The version of the configuration in force", sources.snapshotVersion);
    this.#gauge("gate_control_connected", "1 while control answers", () => Number(sources.controlConnected()));
  }

  #gauge(name: string, help: string, read: () => number): void {
    new Gauge({
      name,
      help,
      registers: [this.registry],
      collect() {
        this.set(read());
      },
    });
  }
}
