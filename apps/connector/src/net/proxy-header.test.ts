import { isIP } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BadProxyHeader, readProxyHeader } from "./proxy-header.ts";

const ENDED = new Error("no more bytes");
const v2 = (hex) => Buffer.from(`0d0a0d0a000d0a515549540a${hex.replaceAll(" ", "")}`, "hex");
const V6 = "20010db8000000000000000000000007";

async function parse(header) {
  let rest = Buffer.concat([Buffer.from(header), Buffer.from("payload")]);
  const address = await readProxyHeader(async (length) => {
    if (length > rest.length) throw ENDED;
    const bytes = rest.subarray(0, length);
    rest = rest.subarray(length);
    return bytes;
  });
  return { address, rest: rest.toString() };
}

const SOUND = [
  ["PROXY TCP4 192.0.2.7 192.0.2.1 50000 6432\r\n", "192.0.2.7"],
  ["PROXY TCP6 2001:DB8:0:0:0:0:0:7 ::1 50000 6432\r\n", "2001:db8::7"],
  ["PROXY UNKNOWN\r\n", undefined],
  [v2("21 11 000c c0000207 c0000201 c350 1920"), "192.0.2.7"],
  [v2("21 11 0011 c0000207 c0000201 c350 1920 04 0002 0000"), "192.0.2.7"],
  [v2(`21 21 0024 ${V6} ${V6} c350 1920`), "2001:db8::7"],
  [v2("20 00 0000"), undefined],
  [v2("20 11 000c c0000207 c0000201 c350 1920"), undefined],
];

test.each(SOUND)("header %# gives its address and leaves what follows", async (header, address) => {
  expect(await parse(header)).toEqual({ address, rest: "payload" });
});

test.each([
  "GET / HTTP/1.1\r\n",
  "PROXY TCP4 ::1 ::1 1 2\r\n",
  "PROXY TCP4 192.0.2.07 192.0.2.1 1 2\r\n",
  "PROXY TCP4 192.0.2.7 192.0.2.1 1 70000\r\n",
  `PROXY UNKNOWN ${"x".repeat(100)}\r\n`,
  v2("31 11 0000"),
  v2("21 11 0004 c0000207"),
  v2("21 12 000c c0000207 c0000201 c350 1920"),
])("faulty header %# is refused", async (header) => {
  await expect(parse(header)).rejects.toBeInstanceOf(BadProxyHeader);
});

test("a header with any byte changed gives an address, none, or a refusal", async () => {
  const property = fc.asyncProperty(fc.constantFrom(...SOUND), fc.nat(), fc.nat(255), async ([sound], at, byte) => {
    const header = Buffer.from(sound);
    header[at % header.length] = byte;
    return parse(header).then(
      ({ address }) => address === undefined || isIP(address) !== 0,
      (error) => error === ENDED || error instanceof BadProxyHeader,
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});
