import { once } from "node:events";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup.ts";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { connect } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";

/** Gate has no known fault of this kind, so some are planted in its process. */
const PLANTED = `
  const { Socket } = require("node:net");
  const { write } = Socket.prototype;
  Socket.prototype.write = function (data, ...rest) {
    const has = (word) => Buffer.isBuffer(data) && data[0] === 0x51 && data.includes(word);
    if (has("in_a_listener")) throw new Error("hunter2");
    if (has("in_a_timer")) setTimeout(() => { throw new Error("hunter2"); });
    if (has("in_a_promise")) Promise.reject(new Error("hunter2"));
    if (has("in_readmission")) isArmed = true;
    return write.call(this, data, ...rest);
  };
  let isArmed = false;
  const { stringify } = JSON;
  JSON.stringify = (value, ...rest) => {
    if (isArmed && value?.user?.name === "cursed") throw new Error("hunter2");
    return stringify(value, ...rest);
  };`;

let env;
let gate;
let alice;
beforeAll(async () => {
  env = { NODE_OPTIONS: `--require ${join(tempDir({ "planted.cjs": PLANTED }), "planted.cjs")}` };
  gate = await startGate({ connector: { env } });
  alice = await gate.addUser("alice");
});

test("a fault while one session's bytes are handled ends that session alone, with its event", async () => {
  const [unlucky, other] = [await connect(alice), await connect(alice)];
  await unlucky.query("select 1 as warm");
  await expect(unlucky.query("select 'in_a_listener'")).rejects.toThrow(/terminated|ECONNRESET/);
  expect((await other.query("select 1 as one")).rows).toEqual([{ one: 1 }]);
  expect(await gate.api.findEvent({ q: "in_a_listener" })).toMatchObject({ identity: "alice" });
  await until("the log", () => gate.connector.program.output.includes("ends one connection"));
  expect(gate.connector.program.output).not.toContain("hunter2");
});

test("a fault while one session is admitted again ends it, and the next one still gets the change", async () => {
  const cursed = await connect(await gate.addUser("cursed"));
  const next = await connect(await gate.addUser("next"));
  const ended = once(cursed, "error");
  await cursed.query("select 'in_readmission'");
  await gate.api.addPolicy(
    "closed",
    'pre_request := {"action": "block", "reason": "closed"} if input.user.name == "next"',
  );
  expect((await ended)[0].message).toContain("Gate failed");
  await expect(next.query("select 1")).rejects.toThrow("closed");
});

test.for(["in_a_timer", "in_a_promise"])("a fault %s stops the connector in order, with exit code 1", async (place) => {
  if (!gate.connector.program.running) await gate.connector.start();
  const { program } = gate.connector;
  const ended = once(program.child, "close");
  const client = await connect(alice);
  expect((await client.query(`select '${place}', pg_sleep(0.2)`)).rowCount).toBe(1);
  expect((await ended)[0]).toBe(1);
  expect(await gate.api.findEvent({ q: place })).toMatchObject({ rows: 1 });
  expect(program.output).toContain("internal error: stopping");
  expect(program.output).not.toContain("hunter2");
});

test("a fault in a worker ends that worker, whose successor serves and delivers its events", async () => {
  const connector = await startConnector({ control: gate.control, config: { workers: 2 }, env });
  const login = { ...alice, port: connector.port };
  const client = await connect(login);
  await expect(client.query("select 'worker in_a_timer', pg_sleep(5)")).rejects.toThrow();
  expect(await gate.api.findEvent({ q: "worker in_a_timer" })).toMatchObject({ identity: "alice" });
  expect((await (await connect(login)).query("select 1")).rowCount).toBe(1);
  expect(connector.program.output).toContain("this worker ends");
  expect(connector.program.output).not.toContain("hunter2");
});
