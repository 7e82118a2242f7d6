import { startGate } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { afterAll, beforeAll, test } from "vitest";
import { compare } from "./compare.ts";
import { startPeer } from "./peer.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";
import { CONNECTIONS, wrk } from "./wrk.ts";

const PEOPLE = 100_000;
/** V8 takes about so many to compile either server. */
const WARM_UP_REQUESTS = 20_000;

let gate: Awaited<ReturnType<typeof startGate>>;
let peer: Awaited<ReturnType<typeof startPeer>>;
let port: number;
let headers: Record<string, string>;
let [sent, runs] = [0, 0];

beforeAll(async () => {
  port = await freePort();
  gate = await startGate({
    sql: `create table people as select n as id, 'Person ' || n as name, n || '@example.com' as email
            from generate_series(1, ${PEOPLE}) as n;
          alter table people add primary key (id); analyze people`,
    connector: { config: { http_addr: `127.0.0.1:${port}`, limits: { data_api_rate: 1_000_000 } } },
  });
  await addPolicies(gate);
  const { token } = await gate.addUser("bench");
  headers = { authorization: `Bearer ${token}`, "x-gate-resource": gate.resource, "content-type": "application/json" };
  const { user: PGUSER, password: PGPASSWORD, database: PGDATABASE } = gate.upstream;
  peer = await startPeer("express-pg", gate.upstream.port, { PGUSER, PGPASSWORD, PGDATABASE });
});

// wrk does not count the requests that are on their way when its time is up.
afterAll(() => expectAudited(gate, "select %", sent, runs * CONNECTIONS));

async function pointSelects(title: string, columns: string) {
  const script = `request = function() return wrk.format("POST", nil, nil,
    '{"sql": "select ${columns} from people where id = $1", "params": [' .. math.random(${PEOPLE}) .. ']}') end`;
  async function viaGate() {
    const load = await wrk(port, "/query", headers, script);
    [sent, runs] = [sent + load.count, runs + 1];
    return load;
  }
  const viaPeer = () => wrk(peer.port, "/query", headers, script);
  for (let count = 0; count < WARM_UP_REQUESTS; ) count += (await withControlApart(gate, viaGate)).count;
  for (let count = 0; count < WARM_UP_REQUESTS; ) count += (await viaPeer()).count;
  await drained(gate);
  return compare(`wrk, POST /query, ${title}`, "requests", {
    "Express with pg": { pid: peer.pid, run: viaPeer },
    "Gate, control apart": {
      pid: gate.connector.program.child.pid,
      run: () => withControlApart(gate, viaGate),
      settle: () => drained(gate),
    },
  });
}

test("point select", () => pointSelects("a point select", "id, name"));

test("masked", () => pointSelects("a point select with a masked column", "id, email"));

test("reset", () => pointSelects("a point select that calls a function, so that a reset follows", "id, upper(name)"));
