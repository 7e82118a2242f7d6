import { isDeepStrictEqual } from "node:util";
import { GateError } from "@gate/shared/errors";
import { partsOf, type UpdatePart, unpackIds } from "@gate/shared/snapshot/entries";
import type { Call } from "../api/call.ts";
import { Alarm } from "../store/alarm.ts";
import type { Labels } from "../store/schema.ts";
import type { Entry } from "./buckets.ts";
import { Mirror } from "./mirror.ts";
import { type ConnectorRow, getRegistered, topicOfConnector } from "./registry.ts";

const IDLE_MS = 60_000;

/** What a connector must add and remove. An entry that goes and comes back is in neither list. */
class Difference {
  readonly added = new Map<string, Uint8Array>();

  constructor(readonly removed = new Set<string>()) {}

  add(entries: Iterable<Entry>, labels: Labels): void {
    for (const { id, bytes, isFor } of entries) {
      if ((!isFor || isFor(labels)) && !this.removed.delete(id)) this.added.set(id, bytes);
    }
  }

  remove(entries: Iterable<Entry>, labels: Labels): void {
    for (const { id, isFor } of entries) {
      if ((!isFor || isFor(labels)) && !this.added.delete(id)) this.removed.add(id);
    }
  }
}

interface Sent {
  version: bigint;
  position: number;
  labels: Labels;
}

/** What the connector lacks, and then each change. Changes that come while one is read or sent make only one more. */
export async function* snapshotFeed(call: Call, connector: ConnectorRow, known: Uint8Array): AsyncIterable<UpdatePart> {
  const mirror = Mirror.of(call);
  const topic = topicOfConnector(connector.id);
  let mayBeReplaced = false;
  call.changes.subscribe(topic, call.signal, () => {
    mayBeReplaced = true;
  });
  const alarm = new Alarm(call, [call.organizationId, topic]);
  let sent: Sent | undefined;
  do {
    await mirror.refresh();
    if (mayBeReplaced) {
      mayBeReplaced = false;
      await assertUnchanged(call, connector);
    }
    const { version, position } = mirror;
    const labels = mirror.labelsOf(connector);
    const { added, removed } = sent ? changesSince(sent, mirror, labels) : lacking(known, mirror, labels);
    // Not "newer than": a store that was restored from a backup goes back in version.
    const isNews = version !== sent?.version || added.size + removed.size > 0;
    sent = { version, position, labels };
    if (isNews) yield* partsOf(version, added.values(), removed);
  } while (await alarm.wait(IDLE_MS));
}

function lacking(known: Uint8Array, mirror: Mirror, labels: Labels): Difference {
  const difference = new Difference(new Set(unpackIds(known)));
  difference.add(mirror.entries(), labels);
  return difference;
}

function changesSince(sent: Sent, mirror: Mirror, labels: Labels): Difference {
  const steps = mirror.stepsSince(sent.position);
  if (!steps) throw new GateError("aborted", "this connector has fallen too far behind: call WatchSnapshots again");
  const difference = new Difference();
  for (const { before, after } of steps) {
    difference.remove(before, sent.labels);
    difference.add(after, sent.labels);
  }
  if (!isDeepStrictEqual(labels, sent.labels)) {
    difference.remove(mirror.entries(), sent.labels);
    difference.add(mirror.entries(), labels);
  }
  return difference;
}

async function assertUnchanged(call: Call, connector: ConnectorRow): Promise<void> {
  if (isDeepStrictEqual((await getRegistered(call, connector.id)).claimedLabels, connector.claimedLabels)) return;
  throw new GateError("aborted", "this connector has registered again with other labels");
}
