import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { selfSignedPair } from "@gate/shared/tls/self-signed";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { expectShortMessages } from "./busy-socket.ts";
import { TlsAcceptor } from "./client-tls.ts";
import { shareReads } from "./shared-reads.ts";

const server = createServer({ allowHalfOpen: true, noDelay: true });
let acceptor;
beforeAll(async () => {
  const [pem] = await Promise.all([selfSignedPair(), once(server.listen(0, "127.0.0.1"), "listening")]);
  acceptor = new TlsAcceptor({ pem: () => pem });
});
afterAll(() => void server.close());

/** The third is what was accepted, which under TLS lies beneath the second. */
async function pair(isSecure = false) {
  const dialled = connect({ host: "127.0.0.1", port: server.address().port, allowHalfOpen: true, noDelay: true });
  const [[accepted]] = await Promise.all([once(server, "connection"), once(dialled, "connect")]);
  const near = isSecure ? connectTls({ socket: dialled, rejectUnauthorized: false }) : dialled;
  const far = isSecure ? await acceptor.accept(accepted.on("error", () => {})) : accepted;
  for (const socket of [near, far]) expectShortMessages(socket.on("error", () => {}));
  return [near, far, accepted];
}

async function allOf(socket, onChunk = () => {}) {
  const chunks = [];
  socket.on("data", (chunk) => onChunk(chunks.push(chunk)));
  await once(socket, "end");
  return Buffer.concat(chunks);
}

test.for([false, true])("this Node lets reads share a buffer, with TLS %s", async (isSecure) => {
  const sockets = (await pair(isSecure)).slice(0, 2);
  expect(sockets.map(shareReads)).toEqual([true, true]);
  for (const socket of sockets) socket.destroy();
});

test.for([false, true])(
  "bytes arrive whole and in order, whatever the sizes and pauses, with TLS %s",
  async (isSecure) => {
    const size = fc.oneof(fc.integer({ min: 0, max: 100 }), fc.integer({ min: 4000, max: 200_000 }));
    const writes = fc.array(fc.record({ size, waits: fc.boolean() }), { maxLength: 20 });
    const property = fc.asyncProperty(writes, fc.integer({ min: 1, max: 4 }), async (plan, pausesEvery) => {
      const [near, far] = await pair(isSecure);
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
    await fc.assert(property, { seed: 1, numRuns: 40 });
  },
);

test("what was written just before a socket is destroyed still goes out", async () => {
  const [near, far] = await pair();
  near.write("first, ");
  near.write("last");
  near.destroy();
  expect(String(await allOf(far))).toBe("first, last");
  far.destroy();
});

test("what was written under TLS still goes out when the socket beneath is closed, as at a shutdown", async () => {
  const [near, far, beneath] = await pair(true);
  await nextTurn();
  far.write("answer, ");
  far.end("farewell");
  beneath.destroySoon();
  expect(String(await allOf(near))).toBe("answer, farewell");
  near.destroy();
});

test("a socket fails for the reason given, and not for its held write", async () => {
  const [near, far] = await pair();
  far.write("held");
  near.resetAndDestroy();
  far.destroy(new Error("the reason"));
  expect((await once(far, "error"))[0].message).toBe("the reason");
});

test("a socket that nobody reads stops reading, and gives back what was put back first", async () => {
  const [near, far] = await pair();
  const sent = Buffer.alloc(2 ** 20, "abcdefg");
  near.end(sent);
  far.once("data", (chunk) => far.pause().unshift(chunk));
  while (far.readableLength < far.readableHighWaterMark) await nextTurn();
  for (let turn = 0; turn < 20; turn++) await nextTurn();
  expect(far.bytesRead).toBeLessThanOrEqual(far.readableHighWaterMark + 2 ** 17);
  expect((await allOf(far.resume())).equals(sent)).toBe(true);
  expect([far.bytesRead, near.bytesWritten]).toEqual([sent.length, sent.length]);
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
