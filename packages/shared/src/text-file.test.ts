import { tempDir, tempFile } from "@gate/testing/cleanup";
import { expect, test } from "vitest";
import { readTextFile } from "./text-file.ts";

const TEXT = "name: Zoë 日本 😀\nport: 1\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", TEXT],
  ["UTF-8 with a BOM", `\uFEFF${TEXT}`],
  ["UTF-8 with two", `\uFEFF\uFEFF${TEXT}`],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["CR", TEXT.replaceAll("\n", "\r")],
  ["UTF-16LE with a BOM", utf16(`\uFEFF${TEXT}`)],
  ["UTF-16BE with a BOM", utf16(`\uFEFF${TEXT}`).swap16()],
  ["UTF-16LE without", utf16(TEXT)],
  ["UTF-16BE without", utf16(TEXT).swap16()],
])("reads %s", async (_, content) => {
  expect(await readTextFile(tempFile("a.txt", content))).toBe(TEXT);
});

test.each([
  [
    "a legacy code page",
    Buffer.from("a: 1\r\nb: Zoë\r\n", "latin1"),
    /a\.txt:2: .*not valid UTF-8; save the file as UTF-8/,
  ],
  ["UTF-16 that was cut short", utf16("\uFEFFab").subarray(0, 5), /not valid UTF-16LE/],
  ["UTF-32", Buffer.from("fffe000061000000", "hex"), /UTF-32/],
  ["binary data", "PK\x03\x04\0\0", /not text/],
  ["more than 16 MiB", Buffer.alloc(2 ** 24 + 1, "a"), /larger than 16 MiB/],
])("refuses %s, with the cause", async (_, content, message) => {
  await expect(readTextFile(tempFile("a.txt", content))).rejects.toThrow(message);
});

test("names a missing file and a folder", async () => {
  await expect(readTextFile(`${tempDir()}/nothing`)).rejects.toThrow(/nothing: there is no such file/);
  await expect(readTextFile(tempDir())).rejects.toThrow(/it is a folder/);
});
