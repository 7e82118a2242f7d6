import { networkOf } from "@gate/connector/net/addresses.ts";
import { Allowances } from "@gate/connector/session/allowances.ts";
import { startGate } from "@gate/testing/gate.ts";
import { until } from "@gate/testing/until.ts";
import { expect, test } from "vitest";
import { RawClient } from "../postgres/raw-client.ts";

const logIn = (login) => RawClient.connect(login).then((client) => client.socket.destroy() && "in", String);
const times = (count: number, login) => Promise.all(Array.from({ length: count }, () => logIn(login)));

test("an allowance gives its burst, then one at its rate, and keeps keys apart", () => {
  let now = 0;
  const allowances = new Allowances({ burst: 2, everyMs: 100 }, () => now);
  const take = (count: number) => Array.from({ length: count }, () => allowances.take("a"));
  expect([...take(3), allowances.take("b")]).toEqual([true, true, false, true]);
  now = 100;
  expect(take(2)).toEqual([true, false]);
  allowances.giveBack("a");
  expect(take(2)).toEqual([true, false]);
  now = 10_000;
  expect(take(3)).toEqual([true, true, false]);
});

test("the addresses of one IPv6 network count as one", () => {
  const networks = ["2001:db8::1", "2001:db8:0:0:a:b:c:d", "2001:db8::1:0:0:0:1", "192.0.2.1"].map(networkOf);
  expect(networks).toEqual(["2001:db8:0:0::/64", "2001:db8:0:0::/64", "2001:db8:0:1::/64", "192.0.2.1"]);
});

test.concurrent("a flood of wrong tokens is summarised in the log, and locks nobody out", async () => {
  const gate = await startGate();
  const alice = await gate.addUser("alice");
  for (const outcome of await times(200, { ...alice, password: "wrong" })) expect(outcome).toMatch(/28P01/);
  expect(await logIn(alice)).toBe("in");
  await gate.connector.stop();
  const weight = ({ reason }) => Number(/stands for (\d+)/.exec(reason)?.[1] ?? 1);
  const events = await until("every failure to be accounted for", async () => {
    const found = (await gate.api.call("GET", "audit?kind=auth&page_size=500")).events;
    return found.reduce((sum, event) => sum + weight(event), 0) === 200 && found;
  });
  expect(events.length).toBeLessThan(200);
});

test.concurrent("in passthrough guesses are rationed, and right passwords use up nothing", async () => {
  const gate = await startGate();
  await gate.api.addResource("direct", gate.upstream, { credentials: undefined });
  const login = gate.connector.login(gate.upstream.user, gate.upstream.password, "direct");
  expect(new Set(await times(30, login))).toEqual(new Set(["in"]));
  const outcomes = await times(60, { ...login, password: "guess" });
  const checked = outcomes.filter((outcome) => /28P01/.test(outcome));
  const turnedAway = outcomes.filter((outcome) => /too many logins under this name/.test(outcome));
  expect([checked.length >= 20, turnedAway.length > 0, checked.length + turnedAway.length]).toEqual([true, true, 60]);
  expect(await logIn(login)).toBe("in");
});
