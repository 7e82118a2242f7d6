import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { MIGRATION_LOCK } from "@gate/control/store/migrations";
import { issueCertificate } from "@gate/testing/certificates";
import { tempDir } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { connect, createDatabase, query, startPostgres } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { status } from "@grpc/grpc-js";
import { describe, expect, test } from "vitest";
import { postgresResource, registerConnector, runControl } from "./control.ts";

const dump = async (store) => (await stdoutOf(postgresTool("pg_dump", store))).replace(/^\\(un)?restrict .*/gm, "");

async function untilWaiting(store, count) {
  const waiting = "select 1 from pg_stat_activity where datname = $1 and wait_event_type = 'Lock'";
  await until(
    "a wait for the lock",
    async () => (await query(store.superuser, waiting, [store.database])).length === count,
  );
}

describe.runIf(needs("postgresql"))("starting and stopping control", () => {
  test("replicas that start together migrate one after the other", async () => {
    const store = await createDatabase();
    const holder = await connect(store);
    await holder.query("select pg_advisory_lock($1)", [MIGRATION_LOCK]);
    const starting = Promise.all([runControl({ store }), runControl({ store })]);
    await untilWaiting(store, 2);
    expect(await store.query("select 1 from pg_tables where tableowner = current_user")).toEqual([]);
    await holder.end();
    const [one, two] = await starting;
    expect(await one.api.call("GET", "organizations/default")).toEqual(
      await two.api.call("GET", "organizations/default"),
    );
  });

  test("a wrong or missing encryption key, or a newer store, stops the start and touches nothing", async () => {
    const { store, stop } = await runControl();
    await stop();
    const original = await dump(store);
    const wrongKey = Buffer.alloc(32, 9).toString("base64");
    await expect(runControl({ store, encryption_key: wrongKey })).rejects.toThrow(/wrong encryption key/);
    const data_dir = tempDir();
    await expect(runControl({ store, encryption_key: "", data_dir })).rejects.toThrow(/encryption\.key is missing/);
    expect(readdirSync(data_dir)).toEqual([]);
    expect(await dump(store)).toBe(original);

    await store.query("insert into gate_meta.migrations (hash, created_at) values ('future', 99999999999999)");
    const newer = await dump(store);
    await expect(runControl({ store })).rejects.toThrow(/newer version of Gate/);
    expect(await dump(store)).toBe(newer);
  });

  test("a store that refuses the login is named without its password", async () => {
    const { dsn, password } = await createDatabase();
    const failure = await runControl({ store: { dsn: dsn.replace(password, "wrong-secret") } }).catch((error) => error);
    expect(failure.message).toMatch(/^database\.dsn: .*password authentication failed/);
    expect(failure.message).not.toContain("wrong-secret");
  });

  test.runIf(needs("openssl"))("sslmode in the store's DSN means what it means to libpq", async () => {
    const { cert, key, caFile } = await issueCertificate();
    const server = await startPostgres({
      settings: { ssl: "on" },
      hba: ["hostssl all all all scram-sha-256"],
      files: { "server.crt": cert, "server.key": key },
    });
    const { dsn } = await server.createDatabase();
    const start = (mode) => runControl({ store: { dsn: dsn.replace("disable", mode) } });
    await expect(start("verify-full")).rejects.toThrow(/certificate/);
    for (const mode of ["require", `verify-ca&sslrootcert=${caFile}`]) {
      expect((await fetch(`${(await start(mode)).url}/health`)).status).toBe(200);
    }
  });

  test("with nothing configured it makes its own store and keys, and keeps them", async () => {
    const data_dir = join(tempDir(), "data");
    const config = { store: { dsn: "" }, api_key: "", encryption_key: "", data_dir };
    const first = await runControl(config);
    await first.api.call("POST", "resources", postgresResource("kept"));
    expect((await first.api.request("GET", "resources", undefined, { token: "" })).status).toBe(401);
    await first.stop();
    for (const file of ["root.key", "encryption.key"]) expect(statSync(join(data_dir, file)).mode & 0o777).toBe(0o600);
    expect(first.logs.join()).not.toContain(first.rootKey);

    const second = await runControl(config);
    expect(second.rootKey).toBe(first.rootKey);
    const { resources } = await (await registerConnector(second, "edge")).snapshot();
    expect(resources).toMatchObject([{ name: "kept", credentials: { password: "upstream-secret" } }]);
  });

  test("while its store is away it answers 503, and recovers by itself", async () => {
    const { store, url, api } = await runControl();
    await query(store.superuser, `alter role ${store.user} nologin`);
    await query(store.superuser, "select pg_terminate_backend(pid) from pg_stat_activity where usename = $1", [
      store.user,
    ]);
    await until("health to fail", async () => (await fetch(`${url}/health`)).status === 503);
    expect((await api.request("POST", "groups", { name: "g" })).status).toBe(503);
    await query(store.superuser, `alter role ${store.user} login`);
    expect((await api.request("POST", "groups", { name: "g" })).status).toBe(200);
  });

  test("a stop ends streams, lets a running change finish, and leaves no connection", async () => {
    const control = await runControl();
    const { store } = control;
    const next = (await registerConnector(control, "edge")).watch();
    await next();
    const holder = await connect(store.superuser);
    await holder.query("begin; lock table groups");
    const running = control.api.request("POST", "groups", { name: "late" });
    await untilWaiting(store, 1);

    const stopped = control.stop();
    await expect(next()).rejects.toMatchObject({ code: status.UNAVAILABLE, details: "control is stopping" });
    await holder.query("commit");
    expect((await running).status).toBe(200);
    await stopped;
    const open = () => query(store.superuser, "select 1 from pg_stat_activity where usename = $1", [store.user]);
    await until("its connections to close", async () => (await open()).length === 0);
  });
});
