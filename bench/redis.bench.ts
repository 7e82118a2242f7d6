import { startConnector, startControl } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { run, stdoutOf } from "@gate/testing/processes";
import { type RedisLogin, startRedis } from "@gate/testing/redis";
import { afterAll, beforeAll, test } from "vitest";
import { compare, type Load, SECONDS } from "./compare.ts";
import { startPeer } from "./peer.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";

const KEYS = 'pre_request := {"action": "block"} if { some key in input.redis.keys; startswith(key, "secret:") }';

let gate: Parameters<typeof drained>[0];
let user: RedisLogin;
let relay: RedisLogin & { pid: number };
let sent = 0;

/** redis-benchmark takes a number of requests, and no time. */
async function load({ port, user, password }: RedisLogin, args: string, count: number): Promise<Load> {
  const login = ["-h", "127.0.0.1", "-p", String(port), "--user", user, "-a", password];
  const csv = await stdoutOf(run("redis-benchmark", [...login, ...`${args} -n ${count} -r 100000 --csv`.split(" ")]));
  const [, rate, , , p50Ms, , p99Ms] = csv.split("\n").at(-1).replaceAll('"', "").split(",").map(Number);
  return { count, seconds: count / rate, p50Ms, p99Ms };
}

beforeAll(async () => {
  const [server, control, port] = await Promise.all([startRedis(), startControl(), freePort()]);
  const connector = await startConnector({ control, config: { redis_addr: `127.0.0.1:${port}` } });
  gate = { api: control.api, control, connector };
  await gate.api.apply("POST", "resources", { name: "cache", ...server.resource });
  await addPolicies(gate);
  await gate.api.addPolicy("keys", KEYS);
  const { token } = await gate.api.addIdentity("bench", { resource: "cache" });
  user = { port, user: "bench", password: token };
  relay = { ...server, ...(await startPeer("tcp-relay", server.port)) };
});

// The last pipelines of a round may overshoot its count.
afterAll(() => expectAudited(gate, "_ET key:%", sent, sent / 100));

test.for([
  ["GET, 1 client", "-t get -c 1", 8000],
  ["GET, 16 clients", "-t get -c 16", 16_000],
  ["SET, 16 clients", "-t set -c 16", 16_000],
  ["GET, 16 clients, pipelines of 16", "-t get -c 16 -P 16", 32_000],
])("%s", ([title, args, countASecond]) => {
  const count = countASecond * SECONDS;
  function viaGate() {
    sent += count;
    return withControlApart(gate, () => load(user, args, count));
  }
  return compare(`redis-benchmark ${title}`, "commands", {
    "a bare Node relay": { pid: relay.pid, run: () => load(relay, args, count) },
    "Gate, control apart": { pid: gate.connector.program.child.pid, run: viaGate, settle: () => drained(gate) },
  });
});
