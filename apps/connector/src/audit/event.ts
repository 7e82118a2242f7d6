export type Decision = "allow" | "block" | "rewrite";

export interface Verdict {
  name: string;
  version: number;
  state: string;
  action: string;
  reason?: string | undefined;
}

/** An audit event in the API's own JSON shape, which is also how the spool and standard output carry it. */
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

export interface AuditSink {
  /** Never drops an event: while `whyFull` has a reason, the pipeline takes on no new work. */
  record(event: AuditEvent): void;
  whyFull(): string | undefined;
  readonly backlogBytes: number;
  close(): void | Promise<void>;
}
