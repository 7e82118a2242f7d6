import { fromBinary } from "@bufbuild/protobuf";
import { SnapshotEntrySchema } from "@gate/shared/gen/gate/v1/connector_pb";
import { idOfEntry, unpackIds } from "@gate/shared/snapshot/entries";

/**
 * Follows a call of `WatchSnapshots`. The function that it returns gives the next whole snapshot that `accept` takes,
 * with `sent` for the entries of its last update.
 */
export function followSnapshots(call) {
  const replies = call[Symbol.asyncIterator]();
  const entries = new Map();
  return async (accept = (_snapshot) => true) => {
    let sent = [];
    for (;;) {
      const { version, added, removed, more } = (await replies.next()).value;
      for (const id of unpackIds(removed)) if (!entries.delete(id)) throw new Error("an unknown entry was removed");
      for (const bytes of added) {
        const { kind } = fromBinary(SnapshotEntrySchema, bytes);
        entries.set(idOfEntry(bytes), kind);
        sent.push(kind);
      }
      if (more) continue;
      const snapshot = { version, sent, ids: [...entries.keys()].sort(), ...byKind([...entries.values()]) };
      if (accept(snapshot)) return snapshot;
      sent = [];
    }
  };
}

function byKind(entries) {
  const all = (kind) =>
    entries
      .filter((entry) => entry.case === kind)
      .map(({ value }) => value)
      .sort((a, b) => ((a.name ?? a.resource) < (b.name ?? b.resource) ? -1 : 1));
  return {
    ...all("keys")[0],
    resources: all("resource"),
    withheldResources: Object.fromEntries(all("withheld").map(({ name, protocol }) => [name, protocol])),
    identities: all("identity"),
    grants: all("grant"),
    policies: all("policy"),
    hostKeyScans: all("scan"),
  };
}
