import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_PACKET, PacketWriter, PayloadQueue } from "./channel.ts";
import { encodingOf } from "./charsets.ts";
import { MalformedPacket } from "./fields.ts";
import { readAttributes, readGreeting, readHello } from "./handshake.ts";
import { PacketStream } from "./packet-stream.ts";
import { readColumn, readError, readOk } from "./packets.ts";

const [PASS, KEEP, DROP, SWAP] = [1, 2, 3, 4];
const SWAPPED = Buffer.from("other");

function framed(payloads: Buffer[], sequence: number): Buffer {
  const written = [];
  const writer = Object.assign(new PacketWriter({ write: (bytes) => written.push(bytes) }), { sequence });
  for (const payload of payloads) writer.write(payload);
  return Buffer.concat(written);
}

/** Both readers get the same bytes in the same pieces. The stream numbers its output from another start. */
function check(payloads: Buffer[], offsets: number[]): void {
  const bytes = framed(payloads, 250);
  const edges = [0, ...offsets.toSorted((a, b) => a - b), bytes.length];
  const chunks = () =>
    edges
      .slice(1)
      .map((end, index) => Buffer.from(bytes.subarray(edges[index], end)))
      .filter(({ length }) => length > 0);

  const queue = new PayloadQueue(2 ** 30);
  const queued = [];
  for (const chunk of chunks()) {
    queue.push(chunk);
    for (let next = queue.shift(); next; next = queue.shift()) queued.push(next);
  }
  expect(queued.length === payloads.length && queued.every((one, index) => one.equals(payloads[index]))).toBe(true);

  const sent = [];
  let asked = 0;
  const handler = {
    passes: (first) => ++asked > 0 && first === PASS,
    inspect: (one) => (one[0] === DROP ? undefined : one[0] === SWAP ? SWAPPED : one),
  };
  const stream = new PacketStream(handler, new PacketWriter({ write: (piece) => sent.push(piece) }), 2 ** 30);
  for (const chunk of chunks()) stream.push(chunk);
  const expected = framed(
    payloads.flatMap((one) => (one[0] === DROP ? [] : [one[0] === SWAP ? SWAPPED : one])),
    0,
  );
  expect([Buffer.concat(sent).equals(expected), asked, stream.isMidPayload]).toEqual([true, payloads.length, false]);
}

test("payloads come out the same at every split of their bytes", () => {
  const sample = [
    Buffer.of(PASS, 9, 9),
    Buffer.of(KEEP),
    Buffer.alloc(0),
    Buffer.of(SWAP, 1, 2, 3),
    Buffer.of(DROP, 0),
    Buffer.of(PASS),
  ];
  const { length } = framed(sample, 0);
  for (let first = 0; first <= length; first++)
    for (let second = first; second <= length; second++) check(sample, [first, second]);
});

test("and for any payloads under any splits", () => {
  const payload = fc
    .tuple(fc.integer({ min: PASS, max: SWAP }), fc.uint8Array({ maxLength: 30 }))
    .map(([kind, body]) => Buffer.of(kind, ...body));
  fc.assert(fc.property(fc.array(payload), fc.array(fc.nat(200)), check), { seed: 11 });
});

test.for([PASS, KEEP, SWAP])("a payload of kind %i may span packets, also when it fills the last one", (kind) => {
  for (const length of [MAX_PACKET, MAX_PACKET + 3])
    check([Buffer.alloc(length, kind), Buffer.of(KEEP)], [2, 1000, MAX_PACKET + 5, MAX_PACKET + 8]);
});

test("what came before a fault is still sent, so that the error is in order", () => {
  const sent = [];
  const handler = {
    passes: (first) => first === PASS,
    inspect() {
      throw new Error("refused");
    },
  };
  const stream = new PacketStream(handler, new PacketWriter({ write: (piece) => sent.push(piece) }), 100);
  expect(() => stream.push(framed([Buffer.of(PASS), Buffer.of(KEEP)], 9))).toThrow("refused");
  expect(Buffer.concat(sent)).toEqual(framed([Buffer.of(PASS)], 0));
});

test("a payload over the limit is refused from its header", () => {
  const queue = new PayloadQueue(100);
  queue.push(Buffer.of(101, 0, 0, 0));
  expect(() => queue.shift()).toThrow(/limit/);
});

test("any bytes are either read or called malformed", () => {
  const readers = [readGreeting, (bytes) => readHello(bytes, -1), readAttributes, readOk, readError, readColumn];
  const bytes = fc.array(fc.oneof(fc.constantFrom(0, 1, 10, 251, 254, 255), fc.nat(255)), {
    maxLength: 60,
    size: "max",
  });
  const property = fc.property(fc.constantFrom(...readers), bytes, (read, body) => {
    try {
      read(Buffer.from(body));
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedPacket);
    }
  });
  fc.assert(property, { seed: 12, numRuns: 3000 });
});

test.for(["utf8mb4", "latin1"])("any bytes survive being read as %s, and ASCII stays ASCII", (charset) => {
  const { decodeExactly, encodeExactly } = encodingOf(charset);
  const pieces = fc.oneof(
    fc.nat(255).map((byte) => [byte]),
    fc.constantFrom([0xf4, 0x8f, 0xba, 0x80], [0xc3, 0xa9], [0xed, 0xa0, 0x80], [0x27]),
  );
  const property = fc.property(fc.array(pieces), (parts) => {
    const bytes = Buffer.from(parts.flat());
    expect(encodeExactly(decodeExactly(bytes))).toEqual(bytes);
    expect(decodeExactly(bytes).replace(/[^\0-\x7f]/g, "")).toBe(bytes.toString("latin1").replace(/[^\0-\x7f]/g, ""));
  });
  fc.assert(property, { seed: 13, numRuns: 1000 });
});
