import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup";
import { beforeAll, expect, test } from "vitest";
import { SealedLog } from "./sealed-log.ts";

const RECORDS = ["one", "two", "six"].map((text) => Buffer.from(text));
const RECORD_BYTES = 8 + 12 + 3 + 16;
const path = join(tempDir(), "log");
let sound: Buffer;

beforeAll(async () => {
  const log = new SealedLog(path, "secret");
  await log.rewrite(RECORDS.slice(0, 1));
  await log.append(RECORDS.slice(1));
  await log.close();
  sound = readFileSync(path);
});

function read(bytes: Buffer, secret = "secret") {
  writeFileSync(path, bytes);
  return new SealedLog(path, secret).read();
}

test("it gives back what was written, to its secret only", async () => {
  expect(await read(sound)).toEqual(RECORDS);
  await expect(read(sound, "other")).rejects.toThrow("another token");
});

test.each([1, 20, RECORD_BYTES - 3])("cut short by %i bytes, it loses its last record only", async (count) => {
  expect(await read(sound.subarray(0, -count))).toEqual(RECORDS.slice(0, 2));
});

test.each([0, 20, 40, 52, 56, 60, 91, 160])("a changed bit at byte %i is found", async (at) => {
  await expect(read(Buffer.from(sound.map((byte, index) => (index === at ? byte ^ 1 : byte))))).rejects.toThrow();
});

test("a record that was left out is found", async () => {
  const shorter = Buffer.concat([sound.subarray(0, -2 * RECORD_BYTES), sound.subarray(-RECORD_BYTES)]);
  await expect(read(shorter)).rejects.toThrow("damaged");
});
