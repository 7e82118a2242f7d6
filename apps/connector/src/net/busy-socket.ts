import type { Socket } from "node:net";
import { batchWrites } from "./batched-writes.ts";
import { shareReads } from "./shared-reads.ts";

/** Readies a socket, with or without TLS, for many short messages. It comes after any TLS has been started. */
export function expectShortMessages(socket: Socket): void {
  // A client inside this process has no kernel to spare, and counts on a write arriving at once.
  if (socket.pending) return;
  shareReads(socket);
  batchWrites(socket);
}
