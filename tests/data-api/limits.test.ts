import { startGate } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { startPgbouncer } from "@gate/testing/pgbouncer";
import { freePort } from "@gate/testing/ports";
import { connect } from "@gate/testing/postgres";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";

describe.runIf(needs("postgresql", "pgbouncer"))("the Data API under tight limits", () => {
  let gate, port;
  beforeAll(async () => {
    port = await freePort();
    const limits = { data_api_time: "5s", data_api_rate: 20, data_api_connections: 1, data_api_queue_time: "2s" };
    gate = await startGate({ connector: { config: { http_addr: `127.0.0.1:${port}`, limits } } });
  });

  const open = ({ token, database }, sql: string, more = {}) =>
    fetch(`http://127.0.0.1:${port}/query`, {
      method: "POST",
      headers: { authorization: `Bearer ${token}`, "x-gate-resource": database },
      body: JSON.stringify({ sql, ...more }),
    });
  const ask = async (...args: Parameters<typeof open>) => {
    const response = await open(...args);
    return { status: response.status, ...(await response.json()) };
  };
  const refused = (status: number, words: string) => ({ status, error: { message: expect.stringContaining(words) } });
  const waitsFor = async (event: string) =>
    (
      await gate.upstream.query("select from pg_stat_activity where datname = current_database() and wait_event = $1", [
        event,
      ])
    ).length > 0;

  test("a slow query is cancelled, and another caller then gets its place", async () => {
    const [slow, other] = [await gate.addUser("slow"), await gate.addUser("other")];
    const sleeping = ask(slow, "select pg_sleep(600)");
    await until("the statement", () => waitsFor("PgSleep"));
    expect(await ask(other, "select 1")).toMatchObject(refused(503, "data_api_queue_time"));
    expect(await sleeping).toMatchObject(refused(504, "data_api_time"));
    await until("its end", async () => !(await waitsFor("PgSleep")));
    for (const user of [other, slow]) expect((await ask(user, "select 1")).rows).toEqual([[1]]);
  });

  test("a caller that does not read holds up the database, and not the connector's memory", async () => {
    const response = await open(await gate.addUser("idle"), "select repeat('x', 10000), generate_series(1, 900000)");
    await until("the database to wait", () => waitsFor("ClientWrite"));
    await response.body.cancel();
    const { bytes } = await gate.api.findEvent({ identity: "idle", kind: "request" });
    expect(bytes).toBeLessThan(100e6);
  });

  test("what a view's function leaves is gone by the next request, also where no policy looks into views", async () => {
    await gate.upstream.query("create view locking as select pg_try_advisory_lock(2) as got");
    const user = await gate.addUser("viewer");
    expect((await ask(user, "select got from locking")).rows).toEqual([[true]]);
    expect(
      (await ask(user, "select objid from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()")).rows,
    ).toEqual([]);
  });

  test("too many requests get a 429", async () => {
    const user = await gate.addUser("eager");
    const replies = await Promise.all(Array.from({ length: 200 }, () => ask(user, "select 1")));
    expect(replies.find(({ status }) => status === 429)).toMatchObject(refused(429, "data_api_rate"));
  });

  test("it works behind a pooler, and not on a passthrough resource", async () => {
    await gate.api.addResource("pooled", await startPgbouncer(gate.upstream));
    const user = await gate.addUser("pooled", { resource: "pooled", access: "read" });
    for (let round = 0; round < 3; round++)
      expect((await ask(user, "select current_setting('transaction_read_only')")).rows).toEqual([["on"]]);
    await gate.api.addResource("own", gate.upstream, { credentials: undefined });
    expect(await ask({ ...user, database: "own" }, "select 1")).toMatchObject({ status: 403 });
  });

  test("a running request is answered before the connector stops", async () => {
    const holder = await connect(gate.upstream);
    await holder.query("select pg_advisory_lock(1)");
    const running = ask(await gate.addUser("last"), "select pg_advisory_lock(1) is null");
    await until("the statement", () => waitsFor("advisory"));
    const stopped = gate.connector.program.stop();
    await until("the stop to begin", async () => !(await fetch(`${gate.connector.healthUrl}/readyz`)).ok);
    await holder.end();
    expect([(await running).rows, (await stopped).code]).toEqual([[[false]], 0]);
  });
});
