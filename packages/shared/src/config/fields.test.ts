import { expect, test } from "vitest";
import { address, duration, tlsSettings } from "./fields.ts";

test.each([
  ["500ms", 500],
  ["30s", 30_000],
  ["1h30m", 5_400_000],
  ["1.5h", 5_400_000],
  ["7d", 604_800_000],
  ["0s", 0],
])("%s is %i ms", (text, ms) => {
  expect(duration.parse(text)).toBe(ms);
});

test.each(["", "30", "s", "-1s", "1h 30", "1M", "1e3s", "99999999d"])("%j is no duration", (text) => {
  expect(duration.safeParse(text).error.issues[0].message).toMatch(/duration/);
});

test.each([
  [":8080", { port: 8080 }],
  ["localhost:0", { host: "localhost", port: 0 }],
  ["[::1]:65535", { host: "::1", port: 65535 }],
])("%s is an address", (text, expected) => {
  expect(address.parse(text)).toStrictEqual(expected);
});

test.each(["8080", "host", ":65536", "::1:80", "[host]:80", "http://host:80"])("%j is no address", (text) => {
  expect(address.safeParse(text).error.issues[0].message).toMatch(/expected an address/);
});

test("TLS is off by default, and takes both files or neither", () => {
  expect(tlsSettings.parse(undefined)).toEqual({ enabled: false, cert_file: "", key_file: "" });
  expect(tlsSettings.safeParse({ enabled: true, cert_file: "a.pem" }).error.issues[0].path).toEqual(["key_file"]);
});
