import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup";
import { startHttpGate } from "@gate/testing/http";
import { startNginx } from "@gate/testing/http-nginx";
import { freePort } from "@gate/testing/ports";
import { run, stdoutOf } from "@gate/testing/processes";
import { afterAll, beforeAll, expect, test } from "vitest";
import { compare, type Load, SECONDS } from "./compare.ts";
import { startPeer } from "./peer.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";

const CONNECTIONS = 16;
const BODIES = {
  orders: { id: 7, status: "shipped", total: 19.9, items: [{ sku: "A-100", count: 2 }], note: "leave at the door" },
  people: { id: 7, name: "Ada Sample", email: "ada@example.com", ssn: "123-45-6789", tags: ["new", "eu"] },
};
const REPORT = `done = function(summary, latency)
  local e = summary.errors
  print("report", summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
    e.connect + e.read + e.write + e.status)
end`;
/** Each request has a path and a query that no other has. */
const ALL_NEW = `local n = os.time() % 1000 * 1000000
request = function() n = n + 1; return wrk.format(nil, wrk.path .. "/" .. n .. "?page=" .. n) end`;

let gate: Awaited<ReturnType<typeof startHttpGate>>;
let user: Awaited<ReturnType<typeof gate.addSite>>;
let peers: Record<string, { port: number; pid: number }>;
let [sent, runs] = [0, 0];

async function wrk(port: number, path: string, script = ""): Promise<Load> {
  const headers = Object.entries(user.headers).flatMap(([name, value]) => ["--header", `${name}: ${value}`]);
  const file = join(tempDir({ "script.lua": `${script}\n${REPORT}` }), "script.lua");
  const args = ["--threads=1", `--connections=${CONNECTIONS}`, `--duration=${SECONDS}`, `--script=${file}`, ...headers];
  const output = await stdoutOf(run("wrk", [...args, `http://127.0.0.1:${port}${path}`]));
  const [count, micros, p50, p99, errors] = /^report\t(.*)/m.exec(output)[1].split("\t").map(Number);
  expect(errors).toBe(0);
  return { count, seconds: micros / 1e6, p50Ms: p50 / 1000, p99Ms: p99 / 1000 };
}

beforeAll(async () => {
  const [upstreamPort, nginxPort] = [await freePort(), await freePort()];
  const keepAlive = "keepalive_requests 100000000;";
  const locations = Object.entries(BODIES).map(
    ([name, body]) => `location /${name} { return 200 '${JSON.stringify(body)}'; }`,
  );
  await startNginx(
    upstreamPort,
    `server { listen 127.0.0.1:${upstreamPort}; ${keepAlive} default_type application/json; ${locations.join(" ")} }`,
  );
  const nginx = await startNginx(
    nginxPort,
    `upstream api { server 127.0.0.1:${upstreamPort}; keepalive ${CONNECTIONS}; ${keepAlive} }
     server { listen 127.0.0.1:${nginxPort}; ${keepAlive}
       location / { proxy_pass http://api; proxy_http_version 1.1; proxy_set_header Connection ""; } }`,
  );
  peers = {
    "a bare Node proxy": await startPeer("http-proxy", upstreamPort),
    nginx: { port: nginxPort, pid: nginx.program.child.pid },
  };
  gate = await startHttpGate();
  await addPolicies(gate);
  user = await gate.addSite("api", upstreamPort);
  expect(await (await user.fetch("/people")).json()).toMatchObject({ email: "a***@example.com", ssn: "[REDACTED]" });
  sent++;
});

// wrk does not count the requests that are on their way when its time is up.
afterAll(() => expectAudited(gate, "GET /%", sent, runs * CONNECTIONS));

function contenders(path: string, script?: string) {
  async function viaGate() {
    const load = await wrk(gate.port, path, script);
    [sent, runs] = [sent + load.count, runs + 1];
    return load;
  }
  const { pid } = gate.connector.program.child;
  return {
    ...Object.fromEntries(
      Object.entries(peers).map(([name, { pid, port }]) => [name, { pid, run: () => wrk(port, path, script) }]),
    ),
    "Gate, control apart": { pid, run: () => withControlApart(gate, viaGate), settle: () => drained(gate) },
  };
}

test("small JSON", () => compare("wrk, small JSON with no key to mask", "requests", contenders("/orders")));

test("two keys masked", () => compare("wrk, small JSON with two keys masked", "requests", contenders("/people")));

test("targets that are all new", () =>
  compare("wrk, small JSON, a new path and query each time", "requests", contenders("/orders", ALL_NEW)));
