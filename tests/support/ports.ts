import { randomInt } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { cleanUpLater } from "./cleanup.ts";

// Below the range from which the system numbers outgoing connections, and a slice of it for each test worker, so that
// nothing else takes a port between the choice and its use.
const SLICE = 500;
const first = 10_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 40) * SLICE;
let turn = randomInt(SLICE);

export async function freePort(): Promise<number> {
  for (let tried = 0; tried < SLICE; tried++) {
    const port = first + (turn++ % SLICE);
    const server = createServer().listen(port, "127.0.0.1");
    if (await happens(server, "listening")) return once(server.close(), "close").then(() => port);
  }
  throw new Error(`no free port from ${first} on`);
}

/** A loopback port that stays in use until the test file ends. */
export async function busyPort(wanted?: number): Promise<number> {
  const port = wanted ?? (await freePort());
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(port, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close());
  return port;
}

export async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return happens(socket, "connect").finally(() => socket.destroy());
}

function happens(emitter: NodeJS.EventEmitter, event: string): Promise<boolean> {
  return once(emitter, event).then(
    () => true,
    () => false,
  );
}
