import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { expectShortMessages } from "./busy-socket.ts";
import { shareReads } from "./shared-reads.ts";

const server = createServer({ allowHalfOpen: true, noDelay: true });
beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
afterAll(() => void server.close());

async function pair() {
  const dialled = connect({ host: "127.0.0.1", port: server.address().port, allowHalfOpen: true, noDelay: true });
  const [[accepted]] = await Promise.all([once(server, "connection"), once(dialled, "connect")]);
  for (const socket of [dialled, accepted]) expectShortMessages(socket.on("error", () => {}));
  return [dialled, accepted];
}

async function allOf(socket, onChunk = () => {}) {
  const chunks = [];
  socket.on("data", (chunk) => onChunk(chunks.push(chunk)));
  await once(socket, "end");
  return Buffer.concat(chunks);
}

test("this Node lets reads share a buffer", async () => {
  const sockets = await pair();
  expect(sockets.map(shareReads)).toEqual([true, true]);
  for (const socket of sockets) socket.destroy();
});

test("bytes arrive whole and in order, whatever the sizes and the pauses", async () => {
  const size = fc.oneof(fc.integer({ min: 0, max: 100 }), fc.integer({ min: 4000, max: 200_000 }));
  const writes = fc.array(fc.record({ size, waits: fc.boolean() }), { maxLength: 20 });
  const property = fc.asyncProperty(writes, fc.integer({ min: 1, max: 4 }), async (plan, pausesEvery) => {
    const [near, far] = await pair();
    far.pipe(far);
    const echoed = allOf(near, (count) => count % pausesEvery || setImmediate(() => near.resume(), near.pause()));
    const sent = plan.map(({ size }, index) => Buffer.alloc(size, index));
    for (const [index, { waits }] of plan.entries()) {
      near.write(sent[index]);
      if (waits) await nextTurn();
    }
    near.end();
    expect((await echoed).equals(Buffer.concat(sent))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("what was written just before a socket is destroyed still goes out", async () => {
  const [near, far] = await pair();
  near.write("first, ");
  near.write("last");
  near.destroy();
  expect(String(await allOf(far))).toBe("first, last");
  far.destroy();
});

test("a paused socket notices that its peer has gone", async () => {
  const [near, far] = await pair();
  far.resume();
  await nextTurn();
  far.pause();
  near.resetAndDestroy();
  await new Promise((resolve) => far.once("close", resolve));
  expect(far.destroyed).toBe(true);
});
