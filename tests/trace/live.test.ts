import { startConnector, startControl } from "@gate/testing/gate.ts";
import { connectMysql, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { connect, createDatabase, query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { ENCRYPTION_KEY } from "../control/control.ts";
import { fieldsOf, problemsOf, startViewer, typesOf } from "./viewer.ts";

const PEOPLE =
  "create table people (id int, ssn text, password text); insert into people values (1, '900-11-0001', 'hunter2')";
const ssl = { rejectUnauthorized: false };

// The viewer is at one replica of control and the connector at another, and the sessions are a worker's, under TLS.
let control;
let replica;
let connector;
let upstream;
let mysqlPort: number;
beforeAll(async () => {
  const config = { encryption_key: ENCRYPTION_KEY };
  [upstream, control, mysqlPort] = await Promise.all([createDatabase(PEOPLE), startControl({ config }), freePort()]);
  const limits = { traces: 2, trace_queue_size: "1MB" };
  [replica, connector] = await Promise.all([
    startControl({ store: control.store, config }),
    startConnector({
      control,
      config: { workers: 2, tls: { enabled: true }, mysql_addr: `127.0.0.1:${mysqlPort}`, limits },
    }),
  ]);
  await control.api.addResource("shop", upstream);
  await control.api.addResource("pooled", upstream, { pool: { size: 1 } });
  await control.api.addPolicy(
    "mask",
    'post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "partial"}]}',
  );
});

async function sessionOf(name: string): Promise<string> {
  return until("the session", async () => (await control.api.call("GET", `sessions?identity=${name}`)).sessions[0]?.id);
}

async function open(name: string, resource = "shop") {
  const { token } = await control.api.addIdentity(name, { resource });
  const client = await connect({ ...connector.login(name, token, resource), ssl });
  return { client, id: await sessionOf(name) };
}

async function view(id: string, ...flags: string[]) {
  const viewer = startViewer([id, ...flags], { GATE_URL: replica.url, GATE_TOKEN: replica.rootKey });
  const [{ fields: attached }] = await viewer.upTo("Attached");
  return Object.assign(viewer, { attached });
}

/** Resolves once the trace runs, with its body unread. */
function call(id: string, { signal, token = replica.rootKey, body = {} } = {}) {
  const headers = { authorization: `Bearer ${token}` };
  return fetch(`${replica.url}/api/v1/sessions/${id}/trace`, {
    method: "POST",
    headers,
    body: JSON.stringify(body),
    signal,
  });
}

const auditOf = (id: string, step: string) => control.api.findEvent({ session_id: id, q: `TraceSession ${step}` });

test.for(["shop", "pooled"])(
  "an admin sees what a client of %s sees, from mid-session on, and is audited",
  async (resource) => {
    const { client, id } = await open(`alice-${resource}`, resource);
    const find = (...values) =>
      client.query({ name: "find", text: "select ssn from people where id = $1 and password = $2", values });
    await find(1, "hunter2");
    const viewer = await view(id);
    expect(viewer.attached).toMatchObject({ identity: `alice-${resource}`, resource, tls: true, busy: false });
    expect(await auditOf(id, "start")).toMatchObject({ kind: "admin", identity: "gate:root", resource });

    await find(1, "hunter2");
    await client.query("create or replace view fresh as select 1 as n");
    await client.query("select n, people.* from fresh, people");
    await client.end();
    const events = await viewer.upTo("Closed");
    expect(fieldsOf(events, "Bind")).toMatchObject([
      { text: expect.stringContaining("select ssn"), parameters: ["1", "[REDACTED]"] },
    ]);
    expect(fieldsOf(events, "DataRow")).toEqual([
      { values: ["***0001"] },
      { values: ["1", "1", "***0001", "[REDACTED]"] },
    ]);
    expect(fieldsOf(events, "ReadyForQuery")).toHaveLength(3);
    expect(problemsOf(events)).toEqual([]);
    const { code, output } = await viewer.exited;
    expect(code).toBe(0);
    expect(output).not.toMatch(/900-11|hunter|pg_catalog/);
    expect((await auditOf(id, "end")).reason).toBe(`the session ended, after ${events.length + 1} events`);
  },
);

test("a trace that begins during a result finds its footing, and a stalled or dead viewer holds up nothing", async () => {
  const { client, id } = await open("bob");
  const flood = () => client.query("select repeat('x', 2999) from generate_series(1, 8000)");
  client.connection.stream.pause();
  const first = flood();
  await until(
    "the result to back up",
    async () =>
      (
        await query(
          upstream.superuser,
          "select from pg_stat_activity where wait_event = 'ClientWrite' and datname = current_database()",
        )
      ).length > 0,
  );
  const viewer = await view(id);
  expect(viewer.attached.busy).toBe(true);
  client.connection.stream.resume();
  await first;
  viewer.child.stdout.pause();
  expect((await flood()).rowCount).toBe(8000);
  await client.query("select 'last'");
  viewer.child.stdout.resume();
  const events = await viewer.upTo("CommandComplete", ({ fields }) => fields.tag === "SELECT 1");
  expect(fieldsOf(events, "Dropped")[0].types.DataRow).toBeGreaterThan(0);
  expect(problemsOf(events)).toEqual([]);
  await client.query("select 1 / 0").catch(() => {});
  expect((await viewer.upTo("ErrorResponse")).at(-1).fields.message).toBe("division by zero");

  await viewer.stop("SIGKILL");
  expect((await auditOf(id, "end")).reason).toMatch(/^the viewer left/);
  expect((await flood()).rowCount).toBe(8000);
});

test("a trace needs an admin, an audit event and room, and ends with its viewer's key", async () => {
  const { client, id } = await open("carol");
  const keyOf = async (role) => (await control.api.call("POST", "api-keys", { name: role, role })).key;
  expect((await call(id, { token: await keyOf("editor") })).status).toBe(403);
  expect((await call(crypto.randomUUID())).status).toBe(404);
  expect((await call(id, { body: { value_length: 70_000 } })).status).toBe(400);

  await control.store.query(`
    create function refuse() returns trigger language plpgsql as $$ begin raise exception 'full'; end $$;
    create trigger refuse before insert on audit_events execute function refuse()`);
  expect((await call(id)).status).toBe(500);
  await control.store.query("drop function refuse cascade");

  const admin = await call(id, { token: await keyOf("admin") });
  const rowless = await until("room", () => call(id, { body: { hide_rows: true } }).then((reply) => reply.ok && reply));
  expect((await call(id)).status).toBe(429);
  await control.api.call("DELETE", "api-keys/admin");
  await expect(admin.text()).rejects.toThrow();
  await client.query("select 'row' || 'value'");
  await client.end();
  const text = await rowless.text();
  expect(text).toContain('"DataRow"');
  expect(text).not.toContain("rowvalue");
});

describe.runIf(needs("mariadb"))("MySQL", () => {
  test("a statement that was prepared earlier is read, masked rows stay masked, and a change of user ends the trace", async () => {
    await control.api.addResource("my", await (await startMariadb()).createDatabase("shop", PEOPLE), {
      protocol: "mysql",
    });
    const { token } = await control.api.addIdentity("dave", { resource: "my" });
    const client = await connectMysql({ ...connector.login("dave", token, "my"), port: mysqlPort }, { ssl });
    const find = () => client.execute("select id, ssn from people where id = ? and password = ?", [1, "hunter2"]);
    await find();
    const viewer = await view(await sessionOf("dave"));
    await find();
    await client.query("select * from people");
    await client.changeUser({ user: "dave", password: token, database: "my" });
    await client.query("select 'another session'");

    const events = await viewer.upTo("Closed");
    expect(fieldsOf(events, "COM_STMT_EXECUTE")).toMatchObject([{ parameters: ["1", "[REDACTED]"] }]);
    expect(fieldsOf(events, "BinaryRow")).toMatchObject([{ values: ["1", "***0001"] }]);
    expect(fieldsOf(events, "TextRow")).toMatchObject([{ values: ["1", "***0001", "[REDACTED]"] }]);
    expect(typesOf(events).slice(-2)).toEqual(["COM_CHANGE_USER", "Closed"]);
    expect(problemsOf(events)).toEqual([]);
    expect((await viewer.exited).output).not.toMatch(/900-11|hunter|information_schema|another/i);
  });
});

test("a control that stops audits the end of its traces, and the session goes on", async () => {
  const { client, id } = await open("erin");
  const reply = await call(id);
  await replica.stop();
  expect(await reply.text()).toContain("control is stopping: start the trace again");
  expect((await auditOf(id, "end")).reason).toMatch(/^control is stopping/);
  expect((await client.query("select 1")).rowCount).toBe(1);
});
