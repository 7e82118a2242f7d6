import type { Socket } from "node:net";
import type { Message } from "./peer.ts";
import { Primary } from "./primary.ts";
import { Worker } from "./worker.ts";
import type { Handover } from "./worker-process.ts";

// A terminal and systemd signal every process. The primary decides when a worker stops.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
// The primary was killed. Nothing may be served that no snapshot can reach any more.
process.on("disconnect", () => process.exit(1));

const primary = new Primary();
const worker = new Worker(primary);
process.on("message", (message: Message | Handover, socket) => {
  if ("connection" in message) worker.accept(message, socket as Socket | undefined);
  else primary.receive(message, worker);
});
