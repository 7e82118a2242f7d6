import type { AuditRecord } from "@gate/shared/audit/segment";

export type Decision = "allow" | "block" | "rewrite";

export interface Verdict {
  name: string;
  version: number;
  state: string;
  action: string;
  reason?: string | undefined;
}

/** An audit event in the API's own JSON shape, which is how standard output and dead letters carry it. */
export interface AuditEvent {
  id: string;
  time: string;
  kind: "session.start" | "session.end" | "request" | "auth";
  identity: string;
  resource: string;
  protocol: string;
  client_ip: string;
  decision: Decision;
  session_id?: string;
  request?: string;
  rewritten?: string | undefined;
  reason?: string | undefined;
  policies?: readonly Verdict[];
  masked?: readonly string[];
  /** HTTP: the status that the caller was sent. */
  status?: number | undefined;
  rows?: number;
  bytes?: number;
  duration_ms?: number;
  error?: string | undefined;
  /** What policies saw of the session and of the request, as JSON, for backtests. */
  session_input?: string | undefined;
  request_input?: string | undefined;
}

/** A request that has gone to its upstream and not ended. */
export interface RunningRequest {
  readonly startedAt: number;
  /** Its event, should the connector die before it ends. */
  asUnfinished(): AuditRecord;
}

export interface AuditSink {
  /** Never drops an event: while `whyFull` has a reason, the pipeline takes on no new work. */
  record(record: AuditRecord): void;
  /** Called just before a request is sent. One that `mayWrite` is on disk when this returns true. */
  begin(request: RunningRequest, mayWrite: boolean): boolean;
  /** Called after its event has been recorded, or when it turns out never to have run. */
  end(request: RunningRequest): void;
  whyFull(): string | undefined;
  readonly backlogBytes: number;
  close(): void | Promise<void>;
}

export function eventOf({ id, time, session, outcome, request, rows, bytes, durationMs }: AuditRecord): AuditEvent {
  const own = { request, rows, bytes, duration_ms: durationMs };
  return { id, time: new Date(time).toISOString(), ...JSON.parse(session), ...JSON.parse(outcome), ...own };
}

/** The reverse of `eventOf`. */
export function recordOf(event: AuditEvent): AuditRecord {
  const { id, time, request = "", rows = 0, bytes = 0, duration_ms: durationMs = 0, ...fields } = event;
  const shared = JSON.stringify(fields);
  return { id, time: Date.parse(time), session: shared, outcome: shared, request, rows, bytes, durationMs };
}
