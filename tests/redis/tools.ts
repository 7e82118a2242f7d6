import { rego } from "@gate/testing/admin-api";
import { tempFile } from "@gate/testing/cleanup";
import { runGate } from "@gate/testing/cli";
import { connectRedis, RawRedis } from "@gate/testing/redis";
import { expect, test } from "vitest";
import { keyPlaces } from "../../apps/connector/src/protocols/redis/commands/key-specs.ts";
import { KNOWN_COMMANDS } from "../../apps/connector/src/protocols/redis/commands/known.ts";
import { readTable } from "../../apps/connector/src/protocols/redis/commands/table.ts";
import { Command } from "../../apps/connector/src/protocols/redis/wire/command.ts";
import { decodeValue } from "../../apps/connector/src/protocols/redis/wire/values.ts";
import { cliOf } from "../operator/operator.ts";
import { SECRET_KEYS, type Stack } from "./stack.ts";

export function tools(stack: Stack) {
  test("the commands that Gate knows without a server are as the server describes them", async () => {
    const client = await RawRedis.loggedIn(stack.server);
    client.send("command", "quit");
    const table = readTable(decodeValue(Buffer.from(await client.closed, "latin1")), new Map());
    const sample = Command.of("name 2 2 a streams b store c storedist d e".split(" "));
    const gist = ({ readOnly, specs, isIncomplete }) => ({ readOnly, isIncomplete, keys: keyPlaces(specs, sample) });
    const shared = [...KNOWN_COMMANDS].filter(([name]) => table.has(name));
    expect(shared.length).toBeGreaterThan(300);
    for (const [name, known] of shared) expect(gist(known), name).toEqual(gist(table.get(name)));
  });

  test("the connection test logs in, and a printed URL opens a session", async () => {
    const user = await stack.userUnder();
    expect(JSON.stringify(await stack.api.call("POST", `resources/${user.resource}/test`, {}))).toMatch(
      /logged in to \w+ [\d.]+ without TLS/,
    );
    const { stdout } = await cliOf(stack.control, user.password).run(["connect", user.resource, "--print"]);
    const client = await connectRedis({ port: user.port }, { url: stdout.trim() });
    expect(await client.incr("n")).toBe(1);
  });

  test("the playground, `gate policy eval` and a backtest judge as a session does", async () => {
    const user = await stack.userUnder();
    const trial = { rego: rego(SECRET_KEYS), identity: user.name, resource: user.resource };
    const tried = async (request) => (await stack.api.call("POST", "policy-trials", { ...trial, request })).report;
    expect(await tried("ZUNION 2 a secret:1")).toMatchObject({ decision: "block", reason: "not those keys" });
    expect(await tried("set a secret:1")).toMatchObject({ decision: "allow" });
    const { stdout } = await runGate(["policy", "eval", tempFile("keys.rego", trial.rego), "--redis", "flushall"]);
    expect(stdout).toMatch(/input.redis.any_key = true.*Outcome: blocked.*cannot see/s);

    (await RawRedis.loggedIn(user)).send("get a", "get secret:1", "flushdb", "quit");
    await stack.eventsOf(user);
    await user.addPolicy(SECRET_KEYS, { name: "proposed", state: "draft" });
    const { changed } = await stack.api.call("POST", "policies/proposed/backtest", { since: "1h" });
    expect(Number(changed)).toBe(2);
  });
}
