import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import type { Scope } from "../store/collection.ts";
import type { Db } from "../store/store.ts";

/** Events by organization. */
export type Pending = Map<string, AuditEvent[]>;

const pendingIn = new WeakMap<Db, Pending>();

/** Postgres text holds neither NUL nor half a surrogate pair, so each is stored as a visible stand-in. */
export function storableText(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  if (!/[\0\ud800-\udfff]/.test(cut)) return cut;
  return cut.replace(/[\0\p{Surrogate}]/gu, (character) => (character === "\0" ? "␀" : "\ufffd"));
}

/** Runs `work`, and returns with its result the events that it wrote through `tx`. */
export async function collectEvents<Result>(tx: Db, work: (tx: Db) => Promise<Result>): Promise<[Result, Pending]> {
  const pending: Pending = new Map();
  pendingIn.set(tx, pending);
  try {
    return [await work(tx), pending];
  } finally {
    pendingIn.delete(tx);
  }
}

/** Has the events stored, in their order, as the last step of the transaction `db`. */
export async function writeEvents({ db, organizationId }: Scope, events: AuditEvent[]): Promise<void> {
  const pending = pendingIn.get(db);
  if (!pending) throw new Error("audit events can be written only within Store.transaction");
  pending.set(organizationId, pending.get(organizationId)?.concat(events) ?? events);
}
