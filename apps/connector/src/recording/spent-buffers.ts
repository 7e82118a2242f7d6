import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const SWEEP_BYTES = 3 * 1024 * 1024;

let collect: ((options: { type: "minor" }) => void) | undefined;
let unswept = 0;

/**
 * Each relayed or recorded byte passes through several short-lived buffers. They lie outside the heap, so V8 lets some 40 MiB of
 * them pile up before it looks. Collecting the young generation sooner is cheap, as little in it is alive.
 */
export function noteSpent(bytes: number): void {
  unswept += bytes;
  if (unswept < SWEEP_BYTES) return;
  unswept = 0;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc");
  }
  collect?.({ type: "minor" });
}
