import fc from "fast-check";
import { expect, test } from "vitest";
import { message } from "./fields.ts";
import { MessageQueue, MessageStream } from "./framing.ts";

const [PASS, KEEP, DROP, SWAP] = [1, 2, 3, 4];
const SWAPPED = message(9, Buffer.from("other"));
const SAMPLE = [
  message(PASS, Buffer.from("row")),
  message(KEEP),
  message(SWAP, Buffer.from("secret")),
  message(DROP, Buffer.alloc(7)),
  message(PASS),
];

function cut(bytes: Buffer, offsets: number[]): Buffer[] {
  const edges = [0, ...offsets.toSorted((a, b) => a - b), bytes.length];
  return edges
    .slice(1)
    .map((end, index) => bytes.subarray(edges[index], end))
    .filter((chunk) => chunk.length > 0);
}

function queued(chunks: Buffer[]): Buffer[] {
  const queue = new MessageQueue(1000);
  const messages = [];
  for (const chunk of chunks) {
    queue.push(chunk);
    for (let next = queue.peek(); next; next = queue.peek()) {
      messages.push(next);
      queue.consume(next);
    }
  }
  expect(queue.bufferedBytes).toBe(0);
  return messages;
}

function streamed(chunks: Buffer[], limit = 1000) {
  const [sent, asked] = [[], []];
  const handler = {
    passes: (type, size) => asked.push(size) > 0 && type === PASS,
    inspect: (one) => (one[0] === KEEP ? one : one[0] === SWAP ? SWAPPED : undefined),
    send: (bytes) => sent.push(bytes),
  };
  const stream = new MessageStream(handler, limit);
  for (const chunk of chunks) stream.push(chunk);
  return { sent: Buffer.concat(sent), asked, isMidMessage: stream.isMidMessage };
}

function check(messages: Buffer[], offsets: number[]): void {
  const chunks = cut(Buffer.concat(messages), offsets);
  expect(queued(chunks)).toEqual(messages);
  const sent = Buffer.concat(messages.flatMap((one) => (one[0] === DROP ? [] : [one[0] === SWAP ? SWAPPED : one])));
  expect(streamed(chunks)).toEqual({ sent, asked: messages.map((one) => one.length), isMidMessage: false });
}

test("messages come out the same at every split of their bytes", () => {
  const { length } = Buffer.concat(SAMPLE);
  for (let first = 0; first <= length; first++)
    for (let second = first; second <= length; second++) check(SAMPLE, [first, second]);
  check(
    SAMPLE,
    Array.from({ length }, (_, offset) => offset),
  );
});

test("and for any messages under any splits", () => {
  const one = fc
    .tuple(fc.integer({ min: PASS, max: SWAP }), fc.uint8Array({ maxLength: 40 }))
    .map(([type, body]) => message(type, Buffer.from(body)));
  fc.assert(fc.property(fc.array(one), fc.array(fc.nat(200)), check), { seed: 1 });
});

test("a length that is impossible or too large is refused from the header alone", () => {
  for (const header of ["0200000003", "02ffffffff", "0200001000"]) {
    expect(() => queued([Buffer.from(header, "hex")])).toThrow(/length|limit/);
    expect(() => streamed([Buffer.from(header, "hex")])).toThrow(/length|limit/);
  }
});

test("a message that passes unread has no limit", () => {
  const large = message(PASS, Buffer.alloc(500));
  expect(streamed(cut(large, [100, 300]), 50).sent).toEqual(large);
});
