/** What passes between control and the thread that runs a backtest. */

export interface PolicyUnderTest {
  name: string;
  /** By name. Empty means all. */
  resources: readonly string[];
  wasm: Uint8Array;
}

/** The active policies are `kept` and `removed` now, and would be `kept` and `added`. */
export interface Comparison<Policy = PolicyUnderTest> {
  kept: readonly Policy[];
  removed: readonly Policy[];
  added: readonly Policy[];
}

export interface Assignment {
  dsn: string;
  organizationId: string;
  since: Date;
  until: Date | undefined;
  comparison: Comparison;
}

export interface Progress {
  read: number;
  total: number;
  evaluated: number;
  changed: number;
  skipped: number;
  loginsEvaluated: number;
  loginsChanged: number;
}

export interface Count {
  name: string;
  changed: number;
  evaluated: number;
}

export interface Change {
  before: string;
  after: string;
  policy: string;
  reason: string;
}

export interface Findings {
  byChange: Count[];
  byIdentity: Count[];
  byResource: Count[];
  /** Each is named by the id of its first event. */
  byShape: Count[];
  samples: (Change & { eventId: string })[];
}

/** The last one has `findings`. */
export interface Update {
  progress: Progress;
  findings?: Findings;
}
