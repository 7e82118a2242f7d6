import type { Snapshot } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Call } from "../api/call.ts";
import { ownOrganization } from "../organizations/queries.ts";
import type { ConnectorRow } from "./registry.ts";
import { readSnapshot } from "./snapshot.ts";

/** Reads under way, by organization and version, so that a fleet which hears of one change shares one. */
const reads = new Map<string, Promise<Snapshot>>();

function snapshotSince(call: Call, version: bigint): Promise<Snapshot> {
  const { store, organizationId } = call;
  const key = `${organizationId} ${version}`;
  let read = reads.get(key);
  if (!read) {
    read = store.consistentRead((db) => readSnapshot({ db, organizationId }, call)).finally(() => reads.delete(key));
    reads.set(key, read);
  }
  return read;
}

/** The current snapshot, then each newer one. Changes that come while one is read or sent make only one more. */
export async function* snapshotFeed(call: Call, _connector: ConnectorRow): AsyncIterable<Snapshot> {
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
      const snapshot = await snapshotSince(call, configVersion);
      sent = snapshot.version;
      yield snapshot;
    }
    await changed;
  }
}
