import { startHttpGate } from "@gate/testing/http";
import { startNginx } from "@gate/testing/http-nginx";
import { freePort } from "@gate/testing/ports";
import { afterAll, beforeAll, expect, test } from "vitest";
import { compare } from "./compare.ts";
import { startPeer } from "./peer.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";
import { CONNECTIONS, wrk } from "./wrk.ts";

const BODIES = {
  orders: { id: 7, status: "shipped", total: 19.9, items: [{ sku: "A-100", count: 2 }], note: "leave at the door" },
  people: { id: 7, name: "Ada Sample", email: "ada@example.com", ssn: "123-45-6789", tags: ["new", "eu"] },
};
/** Each request has a path and a query that no other has. */
const ALL_NEW = `local n = os.time() % 1000 * 1000000
request = function() n = n + 1; return wrk.format(nil, wrk.path .. "/" .. n .. "?page=" .. n) end`;

let gate: Awaited<ReturnType<typeof startHttpGate>>;
let user: Awaited<ReturnType<typeof gate.addSite>>;
let peers: Record<string, { port: number; pid: number }>;
let [sent, runs] = [0, 0];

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
    const load = await wrk(gate.port, path, user.headers, script);
    [sent, runs] = [sent + load.count, runs + 1];
    return load;
  }
  const { pid } = gate.connector.program.child;
  return {
    ...Object.fromEntries(
      Object.entries(peers).map(([name, { pid, port }]) => [
        name,
        { pid, run: () => wrk(port, path, user.headers, script) },
      ]),
    ),
    "Gate, control apart": { pid, run: () => withControlApart(gate, viaGate), settle: () => drained(gate) },
  };
}

test("small JSON", () => compare("wrk, small JSON with no key to mask", "requests", contenders("/orders")));

test("two keys masked", () => compare("wrk, small JSON with two keys masked", "requests", contenders("/people")));

test("targets that are all new", () =>
  compare("wrk, small JSON, a new path and query each time", "requests", contenders("/orders", ALL_NEW)));
