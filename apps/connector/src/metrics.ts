import { Counter, collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { RequestCount, registerRequestCounts } from "./request-counts.ts";

export interface GaugeSources {
  sessions(): number;
  auditBacklogBytes(): number;
  snapshotVersion(): number;
  snapshotAgeSeconds(): number;
  controlConnected(): boolean;
  cacheFailing(): boolean;
  ready(): boolean;
}

export class Metrics {
  readonly registry = new Registry();

  readonly #requests = new Map<string, RequestCount>();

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

  constructor() {
    registerRequestCounts(this.registry, this.#requests);
  }

  requestsOf(protocol: string, resource: string): RequestCount {
    const key = `${protocol} ${resource}`;
    const count = this.#requests.get(key) ?? new RequestCount({ protocol, resource });
    this.#requests.set(key, count);
    return count;
  }

  /** Adds the figures that are read at each scrape. */
  watch(sources: GaugeSources): void {
    collectDefaultMetrics({ register: this.registry, prefix: "gate_" });
    this.#gauge("gate_sessions", "Open sessions", sources.sessions);
    this.#gauge("gate_audit_backlog_bytes", "Audit events that wait for delivery", sources.auditBacklogBytes);
    this.#gauge("gate_snapshot_version", "The version of the configuration in force", sources.snapshotVersion);
    this.#gauge("gate_snapshot_age_seconds", "Time since control vouched for it", sources.snapshotAgeSeconds);
    this.#gauge("gate_snapshot_cache_failing", "1 while it cannot be cached", () => Number(sources.cacheFailing()));
    this.#gauge("gate_ready", "1 while new sessions are admitted", () => Number(sources.ready()));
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
