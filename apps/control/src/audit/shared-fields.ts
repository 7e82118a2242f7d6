import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { CopyWriter } from "./copy-writer.ts";
import { InputIds } from "./policy-inputs.ts";
import { EXACT_FILTERS, Runs } from "./runs.ts";
import { storableText } from "./write.ts";

/** In UTF-16 units. Names are indexed, and an index entry holds some 2,700 bytes. */
const MAX_NAME_LENGTH = 256;
const MAX_MESSAGE_LENGTH = 16 * 1024;
export const MAX_REQUEST_LENGTH = 512 * 1024;
const RECENT_PER_SESSION = 16;
const FIXED_BYTES = 128;

const name = (text: string) => storableText(text, MAX_NAME_LENGTH);
const message = (text: string) => storableText(text, MAX_MESSAGE_LENGTH);

/** The columns from `stored_at` to `masked`, as encoded for `event`. */
export interface Shared {
  event: AuditEvent;
  bytes: Buffer;
  runs: Runs;
}

const isSameList = (a: unknown[], b: unknown[]) => a === b || a.length + b.length === 0;

/** Events from one segment hold the very same strings and lists, so this compares little but addresses. */
function isAlike(a: AuditEvent, b: AuditEvent): boolean {
  return (
    a.requestInput === b.requestInput &&
    a.sessionInput === b.sessionInput &&
    a.status === b.status &&
    a.kind === b.kind &&
    a.decision === b.decision &&
    a.identity === b.identity &&
    a.resource === b.resource &&
    a.protocol === b.protocol &&
    a.connector === b.connector &&
    a.clientIp === b.clientIp &&
    a.rewritten === b.rewritten &&
    a.reason === b.reason &&
    a.error === b.error &&
    isSameList(a.policies, b.policies) &&
    isSameList(a.masked, b.masked)
  );
}

/** Most of an event repeats an earlier one of its session, and is encoded once a batch. */
export class SharedFields {
  readonly inputIds = new InputIds();
  readonly #bySession = new Map<string, Shared[]>();
  readonly #runs = new Map<string, Runs>();
  readonly #writer = new CopyWriter(1024);

  constructor(
    private readonly organizationId: string,
    private readonly storedAt: number,
  ) {}

  of(event: AuditEvent): Shared {
    const recent = this.#bySession.get(event.sessionId) ?? [];
    for (const shared of recent) if (isAlike(shared.event, event)) return shared;

    const key = JSON.stringify(EXACT_FILTERS.map((field) => event[field]));
    const shared = { event, bytes: this.#encode(event), runs: this.#runs.get(key) ?? new Runs() };
    this.#runs.set(key, shared.runs);
    this.#bySession.set(event.sessionId, [shared, ...recent.slice(0, RECENT_PER_SESSION - 1)]);
    return shared;
  }

  /** In the order of the table's columns. */
  #encode(event: AuditEvent): Buffer {
    const writer = this.#writer;
    const start = writer.end;
    writer.reserve(FIXED_BYTES);
    writer.time(this.storedAt);
    writer.uuid(this.inputIds.of(event.sessionInput));
    writer.uuid(this.inputIds.of(event.requestInput));
    writer.uuid(this.organizationId);
    writer.integer(event.status);
    const { kind, decision, identity, resource, sessionId, protocol, connector, clientIp } = event;
    for (const text of [kind, decision, identity, resource, sessionId, protocol, connector, clientIp]) {
      writer.text(name(text));
    }
    writer.text(storableText(event.rewritten, MAX_REQUEST_LENGTH));
    writer.text(message(event.reason));
    writer.text(message(event.error));
    const verdicts = event.policies.map((verdict) => ({
      name: name(verdict.name),
      version: verdict.version,
      state: name(verdict.state),
      action: name(verdict.action),
      reason: message(verdict.reason),
    }));
    writer.text(JSON.stringify(verdicts));
    writer.text(JSON.stringify(event.masked.map(name)));
    return writer.buffer.subarray(start, writer.end);
  }
}
