import { setFlagsFromString } from "node:v8";
import { isMainThread } from "node:worker_threads";

/**
 * V8 takes a burst of requests for a sign that their objects live long, and from then on makes them in the old
 * generation. There each dead one keeps its request's young objects alive, and collecting takes a quarter of a busy
 * connector's time.
 */
export function tuneEngine(): void {
  // The flag holds for the whole process.
  if (isMainThread) setFlagsFromString("--no-allocation-site-pretenuring");
}
