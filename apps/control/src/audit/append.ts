import { finished } from "node:stream/promises";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { from as copyFrom } from "pg-copy-streams";
import type { Scope } from "../store/collection.ts";
import { type Head, headClaim, lastMark } from "./chain.ts";
import type { ChainKey } from "./chain-key.ts";
import { weekOf } from "./partitions.ts";
import { SAVE_INPUTS } from "./policy-inputs.ts";
import { COLUMNS, clientOf, EncodedRows } from "./rows.ts";

// Every event takes this path, so it speaks to the driver directly.
const LOCK_HEAD = "select position, link, broken_at, signature from audit_heads where organization_id = $1 for update";
const ADD_HEAD = "insert into audit_heads values ($1, 0, '', 0, '') on conflict do nothing";
const MOVE_HEAD = `update audit_heads set position = $2, link = $3, broken_at = $4, signature = $5
  where organization_id = $1`;
const COPY = `copy audit_events (${COLUMNS}) from stdin (format binary)`;

interface HeadRow {
  position: string;
  link: Buffer;
  broken_at: string;
  signature: Buffer;
}

/**
 * Adds events to their organization's chain, whose head stays locked until `tx` ends: so positions become visible in
 * their order. An event that is stored already fails the transaction with a unique violation.
 */
export async function appendEvents(tx: Scope, key: ChainKey, events: AuditEvent[]): Promise<void> {
  const { organizationId } = tx;
  const client = clientOf(tx.db);
  const now = Date.now();
  const rows = new EncodedRows(events, organizationId, now);
  const inputIds = rows.inputIds.byText;

  const previous = await lockHead(tx, key);
  const head = { ...previous, ...rows.chain(key, previous) };
  await finished(client.query(copyFrom(COPY)).end(rows.bytes));
  if (inputIds.size > 0) {
    await client.query(SAVE_INPUTS, [organizationId, JSON.stringify([...inputIds]), new Date(weekOf(now))]);
  }
  const signature = key.sign(headClaim(organizationId, head));
  await client.query(MOVE_HEAD, [organizationId, head.position, head.link, head.brokenAt, signature]);
}

async function lockHead(tx: Scope, key: ChainKey): Promise<Head> {
  const { organizationId } = tx;
  const client = clientOf(tx.db);
  const [row] = (await client.query<HeadRow>(LOCK_HEAD, [organizationId])).rows;
  if (row) {
    const head = { position: Number(row.position), link: row.link, brokenAt: Number(row.broken_at) };
    if (key.hasSigned(headClaim(organizationId, head), row.signature)) return head;
  } else if (!(await client.query(ADD_HEAD, [organizationId])).rowCount) {
    return lockHead(tx, key);
  }
  // Auditing goes on after tampering, but the new head says so: its signature must not cover up a cut tail.
  const last = await lastMark(tx);
  return { ...last, brokenAt: row || last.position > 0 ? last.position + 1 : 0 };
}
