import { startConnector, startGate } from "@gate/testing/gate";
import { startPgbouncer } from "@gate/testing/pgbouncer";
import type { Login } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { afterAll, beforeAll, test } from "vitest";
import { compare, SECONDS } from "./compare.ts";
import { clients, pgbench } from "./pgbench.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";

const MB = 1e6;
const PEOPLE = 10_000;
/** Of a row of `people` on the wire. */
const ROW_BYTES = 200;
const RESULT_MB = Number(process.env.BENCH_RESULT_MB ?? 1000);
const BOUNCER_SETTINGS = { default_pool_size: 200, max_client_conn: 400, log_connections: 0, log_disconnections: 0 };

let gate: Awaited<ReturnType<typeof startGate>>;
let user: Login;
let bouncer: Awaited<ReturnType<typeof startPgbouncer>>;
let sent = 0;

beforeAll(async () => {
  gate = await startGate({
    sql: `create table people as select n as id, lpad(n::text, 8, 'p') || '@example.com' as email,
            lpad(n::text, 11, '0') as ssn, repeat('x', 142) as note from generate_series(1, ${PEOPLE}) as n;
          create table plain as select id, email as one, ssn as two, note from people`,
  });
  await stdoutOf(postgresTool("pgbench", gate.upstream, ["--initialize"]));
  await addPolicies(gate);
  user = await gate.addUser("bench");
  bouncer = await startPgbouncer(gate.upstream, BOUNCER_SETTINGS);
});

afterAll(() => expectAudited(gate, "SELECT %", sent));

const viaBouncer = (args, script?) => ({ pid: bouncer.pid, run: () => pgbench(bouncer, args, script) });

function viaGate(args, { script = undefined, login = user, apart = true, connector = gate.connector } = {}) {
  async function run() {
    const load = await pgbench(login, args, script);
    sent += load.count;
    return load;
  }
  const { pid } = connector.program.child;
  return { pid, run: apart ? () => withControlApart(gate, run) : run, settle: () => drained({ ...gate, connector }) };
}

const timed = (count, ...more) => [`--client=${count}`, `--time=${SECONDS}`, ...more];

test("point selects, 1 client", () => {
  const args = timed(1, "-S");
  return compare("pgbench -S, 1 client", "queries", {
    PgBouncer: viaBouncer(args),
    "Gate, control apart": viaGate(args),
  });
});

test("point selects, 16 clients", () => {
  const args = timed(16, "-S");
  return compare("pgbench -S, 16 clients", "queries", {
    PgBouncer: viaBouncer(args),
    "Gate, control apart": viaGate(args),
    "Gate, one machine": viaGate(args, { apart: false }),
  });
});

test("two workers", async () => {
  const connector = await startConnector({ control: gate.control, config: { workers: 2 } });
  const args = timed(16, "-S");
  await compare("pgbench -S, 16 clients, control apart", "queries", {
    "1 process": viaGate(args),
    "2 workers": viaGate(args, { connector, login: { ...user, port: connector.port } }),
  });
  await connector.stop();
});

test("prepared statements", () => {
  const args = timed(16, "-S", "--protocol=prepared");
  return compare("pgbench -S, 16 clients, prepared", "queries", {
    PgBouncer: viaBouncer(args),
    "Gate, control apart": viaGate(args),
  });
});

test("new connections", () => {
  const args = timed(4, "-S", "--connect");
  return compare("pgbench -S, a new connection each time", "connections", {
    "Postgres itself": { pid: bouncer.pid, run: () => pgbench(gate.upstream, args) },
    PgBouncer: viaBouncer(args),
    "Gate, control apart": viaGate(args),
  });
});

test("many policies", async () => {
  await gate.api.addResource("guarded", gate.upstream);
  const conditions = [
    (n) => `"public.table_${n}" in input.query.tables`,
    (n) => `{ input.query.type == "delete"; "team_${n}" in input.user.groups }`,
    (n) => `{ some column in input.query.columns; endswith(column, ".secret_${n}") }`,
    (n) => `{ "function_${n}" in input.query.functions; input.resource.environment == "production" }`,
  ];
  for (let n = 0; n < 98; n++) {
    const rules = `default pre_request := {"action": "allow"}
      pre_request := {"action": "block", "reason": "no"} if ${conditions[n % conditions.length](n)}`;
    await gate.api.addPolicy(`more-${n}`, rules, { resources: ["guarded"] });
  }
  const login = await gate.addUser("guarded", { resource: "guarded" });
  const args = timed(16, "-S");
  await compare("pgbench -S, 16 clients, control apart", "queries", {
    "2 policies": viaGate(args),
    "100 policies": viaGate(args, { login }),
  });
});

/** Counts megabytes in place of queries. */
function inMegabytes(megabytes, contender) {
  return {
    ...contender,
    run: () => contender.run().then(({ count, seconds }) => ({ count: count * megabytes, seconds })),
  };
}

test("a large result", () => {
  const once = ["--transactions=1"];
  const select = (table, size) =>
    `SELECT ${table}.* from generate_series(1, ${(size * MB) / ROW_BYTES / PEOPLE}), ${table}`;
  const through = (table, size) => inMegabytes(size, viaGate(once, { script: select(table, size), apart: false }));
  const contenders = {
    PgBouncer: inMegabytes(RESULT_MB, viaBouncer(once, select("plain", RESULT_MB))),
    Gate: through("plain", RESULT_MB),
    "Gate, two columns masked": through("people", RESULT_MB),
    "the same, a tenth of the size": through("people", RESULT_MB / 10),
  };
  return compare(`a result of ${RESULT_MB} MB, in rows of ${ROW_BYTES} bytes`, "MB", contenders);
});

// Postgres itself slows down with ten times the processes, and PgBouncer's row shows by how much.
test("ten times the sessions", async () => {
  const args = ["-S", ...clients(160)];
  // It keeps no connection after a round, since Gate's round needs them.
  const peer = await startPgbouncer(gate.upstream, { ...BOUNCER_SETTINGS, server_lifetime: 0 });
  await compare("pgbench -S, 160 clients", "queries", {
    PgBouncer: { pid: peer.pid, run: () => pgbench(peer, args) },
    "Gate, control apart": viaGate(args),
  });
});

test("ten times the statement", () => {
  // Each has a name of its own, so that none is in any cache.
  const ofSize = (items) => {
    const list = Array.from({ length: items }, (_, n) => 100_000 + n);
    const script = `\\set n random(1, 1000000000)\nSELECT id as "a:n" from plain where false and id in (${list})`;
    const contender = viaGate(timed(1), { script, apart: false });
    return {
      ...contender,
      run: () => contender.run().then((load) => ({ ...load, count: (load.count * script.length) / 1000 })),
    };
  };
  return compare(
    "statements that are all new",
    "KB",
    { "700 bytes": ofSize(100), "7 KB": ofSize(1000), "70 KB": ofSize(10_000) },
    3,
  );
});
