import { ValueProtector } from "@gate/shared/crypto/value-protector";
import fc from "fast-check";
import { expect, test } from "vitest";
import { EventStreamMasker } from "../../apps/connector/src/masking/json-events.ts";
import { MaskedKeys } from "../../apps/connector/src/masking/json-keys.ts";
import { JsonMasker, Unmaskable } from "../../apps/connector/src/masking/json-masker.ts";
import { frameOf, MessageReader } from "../../apps/connector/src/protocols/http/websocket/frames.ts";
import { Refusal } from "../../apps/connector/src/session/refusal.ts";
import * as mysql from "../../apps/connector/src/sql/mysql/lexer.ts";
import * as postgres from "../../apps/connector/src/sql/postgres/lexer.ts";
import { damaged, fuzzing } from "./fuzzing.ts";

const step = fc.integer({ min: 1, max: 40 });
const cut = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));

function unless(Kind, work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Kind)) throw error;
    return undefined;
  }
}

function readFrames(bytes, size) {
  const reader = new MessageReader();
  return cut(bytes, size).flatMap((piece) => [...reader.read(piece)]);
}

test("WebSocket messages come out whole, wherever the bytes were cut", () => {
  const payload = fc.constantFrom(0, 1, 125, 126, 127, 65_535, 65_536).map((length) => Buffer.alloc(length, length));
  const messages = fc.array(fc.record({ opcode: fc.constantFrom(1, 2), payload }), { maxLength: 3 });
  const shown = (all) => all.map(({ opcode, payload }) => opcode + payload.toString("latin1")).join();
  const property = fc.property(messages, step, (sent, size) => {
    return shown(readFrames(Buffer.concat(sent.map(frameOf)), size * 7)) === shown(sent);
  });
  fc.assert(property, fuzzing(100));
});

test("damaged WebSocket frames are read or refused, and alike at every cut", () => {
  const fragmented = Buffer.from(
    "01026869" + "890121" + "807e0003616263" + "817f000000000000000178" + "880203e8",
    "hex",
  );
  const property = fc.property(damaged(fc.constant(fragmented)), step, (bytes, size) => {
    expect(unless(Unmaskable, () => readFrames(bytes, size))).toEqual(unless(Unmaskable, () => readFrames(bytes, 999)));
  });
  fc.assert(property, fuzzing(1000));
});

const masking = {
  keys: new MaskedKeys([{ column: "ssn", strategy: "redact" }]),
  protector: new ValueProtector(Buffer.alloc(32, 1)),
};
const documents = fc.jsonValue({ maxDepth: 2 }).map((other) => JSON.stringify([{ other, ssn: "7731" }, other]));

function mask(Kind, bytes, size) {
  const masker = new Kind({ ...masking, masked: new Set() });
  const pieces = () => [...cut(bytes, size).map((piece) => masker.write(piece)), masker.end()];
  return unless(Unmaskable, () => Buffer.concat(pieces()).toString());
}

test("damaged JSON is masked or refused, and alike at every cut", () => {
  const property = fc.property(damaged(documents.map(Buffer.from)), step, (bytes, size) => {
    const masked = mask(JsonMasker, bytes, size);
    expect(masked).toBe(mask(JsonMasker, bytes, bytes.length + 1));
    unless(SyntaxError, () =>
      JSON.parse(masked, (key, value) => (key === "ssn" ? expect([null, "[REDACTED]"]).toContain(value) : value)),
    );
  });
  fc.assert(property, fuzzing(1000));
});

test("a damaged event stream is masked or refused, and alike at every cut", () => {
  const streams = documents.map((json) => Buffer.from(`: hi\r\nid: 1\rdata: ${json}\n\ndata: ${json}\r\n\r\n`));
  const property = fc.property(damaged(streams), step, (bytes, size) => {
    expect(mask(EventStreamMasker, bytes, size)).toBe(mask(EventStreamMasker, bytes, bytes.length + 1));
  });
  fc.assert(property, fuzzing(1000));
});

const SQL_PIECES = [
  ..."'\"`\\$;.@#?-*/( \n\r\0é1ex",
  "/*",
  "*/",
  "/*!",
  "/*M!50000",
  "-- ",
  "$a$",
  "U&",
  "0x",
  "select",
];

test.for([
  ["Postgres", (text) => postgres.tokenize(text)],
  ["Postgres with legacy strings", (text) => postgres.tokenize(text, true)],
  ["MySQL", (text) => mysql.tokenize(text, mysql.DEFAULT_MODE)],
  ["MySQL as written", (text) => mysql.tokenizeWritten(text, mysql.textModeOf("ANSI_QUOTES,NO_BACKSLASH_ESCAPES"))],
])("the tokens of %s are in order and within the text", ([, tokenize]) => {
  const property = fc.property(fc.string({ unit: fc.constantFrom(...SQL_PIECES), maxLength: 30 }), (text) => {
    const tokens = unless(Refusal, () => tokenize(text)) ?? [];
    return tokens.every(
      ({ start, end }, at) => start >= (tokens[at - 1]?.end ?? 0) && start < end && end <= text.length,
    );
  });
  fc.assert(property, fuzzing(2000));
});
