import type { Socket } from "node:net";
import { batchWrites } from "./batched-writes.ts";
import { shareReads } from "./shared-reads.ts";

/** Readies a socket, with or without TLS, for many short messages. It comes after any TLS has been started. */
export function expectShortMessages(socket: Socket): void {
  shareReads(socket);
  batchWrites(socket);
}
