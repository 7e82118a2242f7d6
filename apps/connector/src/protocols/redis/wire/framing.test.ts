import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../session/refusal.ts";
import { CommandReader } from "./command-reader.ts";
import { splitInline } from "./inline.ts";
import { ReplyScanner } from "./reply-scanner.ts";
import { decodeValue, encodeCommand, encodeValue, Type } from "./values.ts";

const SEEDED = { seed: 13, numRuns: 300 };

const byte = fc.oneof(fc.constantFrom(...Buffer.from("\r\n*$-019\0\"'\\ ")), fc.nat(255));
const bytes = fc.array(byte, { maxLength: 14 }).map((all) => Buffer.from(all));
const commands = fc.array(fc.array(bytes, { minLength: 1, maxLength: 12 }), { minLength: 1, maxLength: 5 });
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 5 });

function* chunksOf(whole, lengths) {
  for (let at = 0, turn = 0; at < whole.length; at += lengths[turn++ % lengths.length])
    yield whole.subarray(at, at + lengths[turn % lengths.length]);
}

/** The commands are looked into only at the end, so that one written over would show. */
function read(whole, lengths = [Infinity], maxBytes = 1e6) {
  const reader = new CommandReader(maxBytes);
  const all = [];
  for (const chunk of chunksOf(whole, lengths)) {
    reader.push(chunk);
    for (let command = reader.next(); command; command = reader.next()) all.push(command);
  }
  return all;
}

const wordsOf = (command) => Array.from({ length: command.length }, (_, place) => command.bytes(place));

test("commands are read alike however they are split, and inline ones as their arrays", () => {
  const inline = (words) => `${words.map((word) => `"${word.toString("hex").replace(/../g, "\\x$&")}"`).join(" ")}\r\n`;
  const property = fc.property(commands, sizes, fc.boolean(), (sent, lengths, isInline) => {
    const whole = Buffer.concat(sent.map((words) => Buffer.from(isInline ? inline(words) : encodeCommand(words))));
    const got = read(whole, lengths);
    expect(got.map(wordsOf)).toEqual(sent);
    expect(got.map(({ frame }) => frame)).toEqual(sent.map(encodeCommand));
  });
  fc.assert(property, SEEDED);
});

test("damaged bytes are refused, or go on only as the very arguments that were read", () => {
  const property = fc.property(commands, fc.nat(), byte, sizes, (sent, place, wrong, lengths) => {
    const whole = Buffer.concat(sent.map(encodeCommand));
    whole[place % whole.length] = wrong;
    let got = [];
    try {
      got = read(whole, lengths);
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal);
    }
    for (const command of got) expect(command.frame).toEqual(encodeCommand(wordsOf(command)));
  });
  fc.assert(property, SEEDED);
});

test.for([
  ["*1\r\n$04\r\nping\r\n", "invalid bulk length"],
  ["*1\r\n$-1\r\n", "invalid bulk length"],
  ["*+1\r\n", "invalid multibulk length"],
  ["*1\r\n:1\r\n", "expected '$'"],
  ["*1\r\n$3\r\nping\r\n", "outruns"],
  ["*1\r\n$2000000\r\n", "a command may take"],
  ["*1000001\r\n", "limits.redis_arguments"],
  ['get  "a\r\n', "unbalanced quotes"],
  ["get 'a'b\r\n", "unbalanced quotes"],
])("%j is refused", ([text, problem]) => {
  expect(() => read(Buffer.from(text))).toThrow(problem);
});

test("an inline command is quoted as in redis-cli", () => {
  expect(splitInline(Buffer.from(` set\ta"b c" 'd\\'\\n' "\\x41\\n\\"" ""\r`)).map(String)).toEqual([
    "set",
    "ab c",
    "d'\\n",
    'A\n"',
    "",
  ]);
});

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: "small" },
    fc.record({ type: fc.constantFrom(Type.Bulk, Type.Verbatim, Type.BulkError), bytes }),
    fc.record({ type: fc.constantFrom(Type.Bulk, Type.Array) }),
    fc.record({
      type: fc.constantFrom(Type.Status, Type.Error, Type.Integer, Type.Double, Type.BigNumber),
      bytes: fc.integer().map((number) => Buffer.from(String(number))),
    }),
    fc.record({ type: fc.constantFrom(Type.Array, Type.Set), items: fc.array(tie("value"), { maxLength: 4 }) }),
    fc
      .array(fc.tuple(tie("value"), tie("value")), { maxLength: 2 })
      .map((all) => ({ type: Type.Map, items: all.flat() })),
  ),
}));

function endsOf(whole, lengths) {
  const [scanner, ends] = [new ReplyScanner(), []];
  let before = 0;
  for (const chunk of chunksOf(whole, lengths)) {
    for (let at = 0; at < chunk.length; ) {
      at = scanner.scan(chunk, at);
      if (scanner.isBetweenFrames) ends.push(before + at);
    }
    before += chunk.length;
  }
  return ends;
}

test("each reply's end is found however it is split, and it decodes to what was encoded", () => {
  const property = fc.property(fc.array(value, { maxLength: 5 }), sizes, (values, lengths) => {
    const whole = Buffer.concat(values.map(encodeValue));
    const frames = endsOf(whole, lengths).map((end, at, ends) => whole.subarray(ends[at - 1] ?? 0, end));
    expect(frames.map(decodeValue)).toEqual(values);
  });
  fc.assert(property, SEEDED);
});

test("an attribute or a push within an array is no element of it", () => {
  const reply = Buffer.from("*2\r\n|1\r\n+ttl\r\n:3\r\n:1\r\n>1\r\n+news\r\n:2\r\n");
  expect(endsOf(reply, [1])).toEqual([reply.length]);
});
