import { setTimeout as sleep } from "node:timers/promises";
import { parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { GateError } from "@gate/shared/errors";
import { and, eq, lt, not, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { loadReceivers, type Placed } from "../connectors/labels.ts";
import type { Scope } from "../store/collection.ts";
import { hostKeyScans } from "../store/collections.ts";
import { isUuid } from "../store/ids.ts";
import { type ScanReport, hostKeyScans as scans } from "../store/schema.ts";

// Only connectors reach upstreams, and each may be linked to any replica. So a scan travels in the snapshot, and its
// reports meet in the store.

const PATIENCE_MS = 15_000;
const POLL_MS = 100;
const MAX_OPEN_SCANS = 100;

/** Left by a replica that stopped while it waited. */
const abandoned = lt(scans.createdAt, sql`now() - interval '1 minute'`);

export interface Scan {
  id: string;
  /** How many connectors may report. */
  asked: number;
}

export async function startScan(tx: Scope, resource: Placed & { host: string; port: number }): Promise<Scan> {
  const { host, port, connectorLabels } = resource;
  const asked = (await loadReceivers(tx))(resource).length;
  if (asked === 0)
    throw new GateError(
      "failed_precondition",
      "no connector is online to fetch the key: start one that serves the resource",
    );
  await tx.db.delete(scans).where(and(eq(scans.organizationId, tx.organizationId), abandoned));
  if ((await openScans(tx)).length >= MAX_OPEN_SCANS) {
    throw new GateError("resource_exhausted", `${MAX_OPEN_SCANS} host keys are being fetched already: try again`);
  }
  return { id: (await hostKeyScans.insert(tx, { host, port, connectorLabels, reports: [] })).id, asked };
}

export function openScans(scope: Scope) {
  return hostKeyScans.all(scope, not(abandoned));
}

/** A report that comes after the answer was given finds no scan, and is dropped. */
export async function reportScan({ db, organizationId }: Scope, id: string, report: ScanReport): Promise<void> {
  if (!isUuid(id)) return;
  await db
    .update(scans)
    .set({ reports: sql`${scans.reports} || ${JSON.stringify([report])}::jsonb` })
    .where(and(eq(scans.organizationId, organizationId), eq(scans.id, id)));
}

/** The first key that a connector reports. */
export async function awaitScan(call: Call, { id, asked }: Scan): Promise<{ blob: Buffer; connector: string }> {
  const deadline = performance.now() + PATIENCE_MS;
  let reports: ScanReport[] = [];
  try {
    while (reports.length < asked && performance.now() < deadline && !call.signal.aborted) {
      await sleep(POLL_MS);
      ({ reports } = await hostKeyScans.get(call, id));
      for (const { hostKey, connector } of reports) {
        const [key] = parsePublicKeys(hostKey) ?? [];
        if (key) return { blob: key.blob, connector };
      }
    }
  } finally {
    await call.db.delete(scans).where(eq(scans.id, id));
  }
  const problems = reports.slice(0, 5).map(({ connector, problem }) => `${connector}: ${problem}`);
  const cause = problems.join("; ") || "none answered in time";
  throw new GateError("failed_precondition", `no connector could fetch the host key (${cause}): check host and port`);
}
