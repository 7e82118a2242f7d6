import { expect, test } from "vitest";
import { clientIpBehind } from "./client-ip.ts";

test.each([
  ["192.0.2.1", "198.51.100.1", "192.0.2.1"],
  ["::ffff:10.0.0.1", undefined, "10.0.0.1"],
  ["10.0.0.1", "203.0.113.9, 198.51.100.1, 10.0.0.2", "198.51.100.1"],
  ["[::1]", "198.51.100.1:4711", "198.51.100.1"],
  ["10.0.0.1", "[2001:db8::1]:4711", "2001:db8::1"],
  ["10.0.0.1", "198.51.100.1, unknown", "10.0.0.1"],
])("from %s with X-Forwarded-For %s, the client is %s", (peer, header, client) => {
  expect(clientIpBehind(["10.0.0.0/8", "::1"])(peer, header)).toBe(client);
});
