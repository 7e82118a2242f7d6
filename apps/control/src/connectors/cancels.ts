import type { Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { Alarm } from "../store/alarm.ts";
import { announceChange } from "../store/change-feed.ts";

/** For a connector that reads slowly. A cancel request may always be lost. */
const MAX_WAITING = 1000;
const IDLE_MS = 60_000;

const topicOf = ({ organizationId }: Call) => `cancel ${organizationId}`;

export async function relayCancel(call: Call, keyDigest: string): Promise<void> {
  if (!/^[0-9a-f]{64}$/.test(keyDigest)) throw fieldError("key_digest", "must be a SHA-256 in hex");
  await announceChange(call.db, topicOf(call), keyDigest);
}

/** Nothing is kept for later: a request that came late would cancel another statement. */
export async function* cancelFeed(call: Call): AsyncIterable<{ keyDigests: string[] }> {
  const waiting: string[] = [];
  call.changes.subscribe(topicOf(call), call.signal, (digest) => {
    if (digest && waiting.length < MAX_WAITING) waiting.push(digest);
  });
  const alarm = new Alarm(call, [topicOf(call)]);
  while (await alarm.wait(IDLE_MS)) {
    if (waiting.length > 0) yield { keyDigests: waiting.splice(0) };
  }
}
