import { startConnector, startControl } from "@gate/testing/gate";
import { startMariadb } from "@gate/testing/mariadb";
import { freePort } from "@gate/testing/ports";
import type { Login } from "@gate/testing/postgres";
import { run, stdoutOf } from "@gate/testing/processes";
import { afterAll, beforeAll, test } from "vitest";
import { compare, type Load, percentiles, SECONDS } from "./compare.ts";
import { startPeer } from "./peer.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";

let gate: Parameters<typeof drained>[0];
let user: Login;
let relay: Login & { pid: number };
let sent = 0;

function sysbench({ host, port, user, password, database: db }: Login, ...args: string[]): Promise<string> {
  const login = Object.entries({ host, port, user, password, db }).map(([name, value]) => `--mysql-${name}=${value}`);
  return stdoutOf(run("sysbench", ["oltp_point_select", ...login, "--table-size=100000", ...args]));
}

async function pointSelects(login: Login, args: string[]): Promise<Load> {
  const report = await sysbench(login, ...args, `--time=${SECONDS}`, "--histogram", "run");
  const latencies = [...report.matchAll(/^ *([\d.]+) \|\** *(\d+)$/gm)].flatMap(([, ms, count]) =>
    Array(Number(count)).fill(Number(ms)),
  );
  return {
    count: Number(/queries: +(\d+)/.exec(report)[1]),
    seconds: Number(/total time: +([\d.]+)s/.exec(report)[1]),
    ...percentiles(latencies),
  };
}

beforeAll(async () => {
  const [server, control, port] = await Promise.all([startMariadb(), startControl(), freePort()]);
  const upstream = await server.createDatabase("shop");
  await sysbench(upstream, "prepare");
  const connector = await startConnector({ control, config: { mysql_addr: `127.0.0.1:${port}` } });
  gate = { api: control.api, control, connector };
  await gate.api.addResource("shop", upstream, { protocol: "mysql" });
  await addPolicies(gate);
  const { token } = await gate.api.addIdentity("bench", { resource: "shop" });
  user = { ...upstream, port, user: "bench", password: token };
  relay = { ...upstream, ...(await startPeer("tcp-relay", upstream.port)) };
});

afterAll(() => expectAudited(gate, "SELECT c FROM %", sent));

function contenders(...args: string[]) {
  async function viaGate() {
    const load = await pointSelects(user, args);
    sent += load.count;
    return load;
  }
  const { pid } = gate.connector.program.child;
  return {
    "a bare Node relay": { pid: relay.pid, run: () => pointSelects(relay, args) },
    "Gate, control apart": { pid, run: () => withControlApart(gate, viaGate), settle: () => drained(gate) },
  };
}

test("prepared, 1 client", () => compare("sysbench point selects, 1 client", "queries", contenders("--threads=1")));

test("prepared, 16 clients", () =>
  compare("sysbench point selects, 16 clients", "queries", contenders("--threads=16")));

test("as text, 16 clients", () =>
  compare(
    "sysbench point selects, 16 clients, as text",
    "queries",
    contenders("--threads=16", "--db-ps-mode=disable"),
  ));
