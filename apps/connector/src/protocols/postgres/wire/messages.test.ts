import fc from "fast-check";
import { expect, test } from "vitest";
import { Backend, errorMessage, readColumnTypes, readDataRow, readErrorFields, readRowCount } from "./backend.ts";
import { encodingOf } from "./encodings.ts";
import { MalformedMessage, message, string } from "./fields.ts";
import { readBind, readExecute, readFunctionCall, readParse, readQuery, readTarget } from "./frontend.ts";
import { readStartupPacket, startupMessage } from "./startup.ts";

const text = fc.string({ unit: "grapheme" }).filter((one) => !one.includes("\0"));

test("any bytes are either read or called malformed", () => {
  const readers = [
    readQuery,
    readParse,
    readBind,
    readExecute,
    readTarget,
    readFunctionCall,
    readErrorFields,
    readColumnTypes,
    readDataRow,
    readStartupPacket,
  ];
  const bytes = fc.array(fc.oneof(fc.constantFrom(0, 1, 3, 255), fc.nat(255)), { maxLength: 40 });
  const property = fc.property(fc.constantFrom(...readers), bytes, (read, body) => {
    try {
      read(read === readStartupPacket ? Buffer.from(body) : message(1, Buffer.from(body)));
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedMessage);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});

test("error fields and start-up parameters survive a round trip", () => {
  const property = fc.property(
    fc.dictionary(fc.constantFrom("S", "C", "M", "D"), text, { noNullPrototype: true }),
    (fields) => {
      expect(readErrorFields(errorMessage(Backend.ErrorResponse, fields))).toEqual(fields);
      const parameters = new Map(Object.entries(fields).map(([name, value]) => [name, Buffer.from(value)]));
      expect(readStartupPacket(startupMessage(parameters).subarray(4))).toEqual({
        kind: "startup",
        major: 3,
        minor: 0,
        parameters,
      });
    },
  );
  fc.assert(property, { seed: 3 });
});

test("a command tag gives its row count, if it has one", () => {
  const counts = ["INSERT 0 3", "SELECT 0", "CREATE TABLE", "BEGIN"].map((tag) =>
    readRowCount(message(Backend.CommandComplete, string(tag))),
  );
  expect(counts).toEqual([3, 0, undefined, undefined]);
});

test("text is read exactly or not at all", () => {
  const sjis = encodingOf("SJIS", "UTF8");
  expect(sjis.decodeExactly(Buffer.from("955c27", "hex"))).toBe("表'");
  expect(sjis.decodeExactly(Buffer.from("9527", "hex"))).toBeUndefined();
  expect(encodingOf("LATIN1", "UTF8").encodeExactly("表")).toBeUndefined();
  expect(encodingOf("SQL_ASCII", "WIN1251").decodeExactly(Buffer.of(0xdf))).toBe("Я");
  expect(encodingOf("EUC_TW", "UTF8").decodeExactly(Buffer.of(0xc4, 0xa1))).toBeUndefined();
});
