import { expect, test } from "vitest";
import { networkOf } from "./network-of.ts";

test("the addresses of one IPv6 network count as one", () => {
  const networks = ["2001:db8::1", "2001:0DB8:0:0:a:b:c:d", "2001:db8::1:0:0:0:1", "192.0.2.1"].map(networkOf);
  expect(networks).toEqual(["2001:db8:0:0::/64", "2001:db8:0:0::/64", "2001:db8:0:1::/64", "192.0.2.1"]);
});
