import { isDeepStrictEqual } from "node:util";
import { GateError } from "@gate/shared/errors";
import type { Snapshot } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Call } from "../api/call.ts";
import { ownOrganization } from "../organizations/queries.ts";
import { loadLabels } from "./labels.ts";
import { type Placement, readPlacement, shareOf } from "./placement.ts";
import { type ConnectorRow, getRegistered } from "./registry.ts";
import { readSnapshot } from "./snapshot.ts";

interface Read {
  snapshot: Snapshot;
  placement: Placement;
}

/** Reads under way, by organization and version, so that a fleet which hears of one change shares one. */
const reads = new Map<string, Promise<Read>>();

function readSince(call: Call, version: bigint): Promise<Read> {
  const { store, organizationId } = call;
  const key = `${organizationId} ${version}`;
  let read = reads.get(key);
  if (!read) {
    read = store
      .consistentRead(async (db) => {
        const view = { db, organizationId };
        return { snapshot: await readSnapshot(view, call), placement: await readPlacement(view) };
      })
      .finally(() => reads.delete(key));
    reads.set(key, read);
  }
  return read;
}

async function currentLabels(call: Call, connector: ConnectorRow) {
  const current = await getRegistered(call, connector.id);
  // Two processes may share a name by mistake, and neither must get what the other's labels allow.
  if (!isDeepStrictEqual(current.claimedLabels, connector.claimedLabels)) {
    throw new GateError(
      "aborted",
      "this name has registered again with other labels: give each connector its own name",
    );
  }
  return (await loadLabels(call))(current).labels;
}

/** The current snapshot, then each newer one. Changes that come while one is read or sent make only one more. */
export async function* snapshotFeed(call: Call, connector: ConnectorRow): AsyncIterable<Snapshot> {
  let wake = () => {};
  call.changes.subscribe(call.organizationId, call.signal, () => wake());
  call.signal.addEventListener("abort", () => wake());
  let sent: bigint | undefined;
  while (!call.signal.aborted) {
    const changed = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const { configVersion } = await ownOrganization(call);
    // Not "newer than": a store that was restored from a backup goes back in version.
    if (configVersion !== sent) {
      const { snapshot, placement } = await readSince(call, configVersion);
      sent = snapshot.version;
      // The labels are read last, so that they are never older than the credentials which they let through.
      yield shareOf(snapshot, placement, await currentLabels(call, connector));
    }
    await changed;
  }
}
