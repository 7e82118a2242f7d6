import { startGate } from "@gate/testing/gate.ts";
import { until } from "@gate/testing/until.ts";
import { expect, test } from "vitest";
import { RawClient } from "../postgres/raw-client.ts";

const logIn = (login) => RawClient.connect(login).then((client) => client.socket.destroy() && "in", String);
const times = (count: number, login) => Promise.all(Array.from({ length: count }, () => logIn(login)));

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
