import { startGate } from "@gate/testing/gate";
import { startPgbouncer } from "@gate/testing/pgbouncer";
import type { Login } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { afterAll, beforeAll, expect, test } from "vitest";
import { compare } from "./compare.ts";
import { clients, pgbench } from "./pgbench.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";

const SIZE = 20;
const CROWD = 2000;

let gate: Awaited<ReturnType<typeof startGate>>;
let user: Login;
let bouncer: Awaited<ReturnType<typeof startPgbouncer>>;
let sent = 0;

beforeAll(async () => {
  gate = await startGate();
  await stdoutOf(postgresTool("pgbench", gate.upstream, ["--initialize"]));
  await addPolicies(gate);
  await gate.api.call("PATCH", `resources/${gate.resource}`, { pool: { size: SIZE } });
  user = await gate.addUser("bench");
  bouncer = await startPgbouncer(gate.upstream, {
    // With SCRAM it derives the keys anew for each login, and a round would be mostly that.
    auth_type: "md5",
    pool_mode: "transaction",
    default_pool_size: SIZE,
    max_client_conn: CROWD + 10,
    log_connections: 0,
    log_disconnections: 0,
  });
});

afterAll(async () => {
  await expectAudited(gate, "SELECT %", sent);
  const metrics = await (await fetch(`${gate.connector.healthUrl}/metrics`)).text();
  expect(Number(/^gate_pool_opened_total\S* (\d+)/m.exec(metrics)[1])).toBeLessThanOrEqual(SIZE);
});

function beside(title: string, args: string[], gateOnly: string[] = []) {
  async function run() {
    const load = await pgbench(user, ["-S", ...args, ...gateOnly]);
    sent += load.count;
    return load;
  }
  return compare(`pgbench -S on ${SIZE} connections, ${title}`, "queries", {
    "PgBouncer, transaction mode": { pid: bouncer.pid, run: () => pgbench(bouncer, ["-S", ...args]) },
    "Gate, control apart": {
      pid: gate.connector.program.child.pid,
      run: () => withControlApart(gate, run),
      settle: () => drained(gate),
    },
  });
}

test("100 clients", () => beside("100 clients", clients(100)));

test("2,000 clients", () => beside("2,000 clients", clients(CROWD)));

// PgBouncer before 1.21 cannot pool named statements.
test("prepared statements", () =>
  beside("100 clients, named statements beside PgBouncer's unnamed", [...clients(100), "-Mextended"], ["-Mprepared"]));
