import { startConnector, startControl } from "@gate/testing/gate.ts";
import { callerAt, startUpstream } from "@gate/testing/http.ts";
import { connectMysql, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { connect, createDatabase } from "@gate/testing/postgres.ts";
import { newKey, sshClient, startSshd } from "@gate/testing/ssh.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { settled } from "./reviewer.ts";

let api, store, connector, ports;
beforeAll(async () => {
  const control = await startControl();
  ({ api } = control);
  store = await connect(control.store);
  ports = { mysql: await freePort(), http: await freePort(), ssh: await freePort() };
  const addresses = Object.entries(ports).map(([name, port]) => [`${name}_addr`, `127.0.0.1:${port}`]);
  connector = await startConnector({
    control,
    config: { ...Object.fromEntries(addresses), http: { allow_encoded_slashes: ["site"] } },
  });
});

/** Waits for a user's `count` request events, and returns every row of control's store as text. */
async function storedAfter(identity: string, count: number) {
  await until(
    "the events",
    async () => (await api.call("GET", `audit?kind=request&identity=${identity}`)).events.length >= count,
  );
  const tables = await store.query(
    "select oid::regclass::text as name from pg_class where relkind = 'r' and relname ~ 'audit|input'",
  );
  const rows = [];
  for (const { name } of tables.rows)
    rows.push(...(await store.query(`select to_jsonb(t)::text as row from ${name} t`)).rows);
  return rows.map(({ row }) => row);
}

function expectNoSecret(rows: string[], recorded: RegExp) {
  expect(rows.some((row) => recorded.test(row))).toBe(true);
  expect(rows.filter((row) => /hunter/i.test(row))).toEqual([]);
}

test("Postgres: nested statements keep no secret that the request's text hides", async () => {
  await api.addResource("pg", await createDatabase("create table accounts (name text, password text)"));
  const { token } = await api.addIdentity("pg", { resource: "pg" });
  const client = await connect(connector.login("pg", token, "pg"));
  const statements = [
    "alter role nobody password 'hunter22'",
    "with added as (insert into accounts (name, password) values ('a', 'hunter22') returning name) table added",
    "do $$ begin update accounts set password = 'hunter22'; end $$",
    "do $$ begin execute 'update accounts set password = ''hunter22'''; end $$",
    "do $$ begin insert into accounts values ('hunter22'); execute format('alter role nobody password %L', 'x'); end $$",
    "do $$ begin update accounts set password = (select 'hunter22' from accounts limit 1); end $$",
    "prepare later as update accounts set password = 'hunter22'",
    "execute later",
    "with a as (insert into accounts values ('hunter22') returning name) select format('alter role x password %L', name) from a",
  ];
  for (const sql of statements) await settled(client.query(sql));
  expectNoSecret(await storedAfter("pg", statements.length), /has_where.*public\.accounts|public\.accounts.*has_where/);
});

test.runIf(needs("mariadb"))("MySQL: nor do unquoted passwords and dynamic SQL", async () => {
  const upstream = await (await startMariadb()).createDatabase(
    "db",
    "create table accounts (name text, password text)",
  );
  await api.addResource("my", upstream, { protocol: "mysql" });
  const { token } = await api.addIdentity("my", { resource: "my" });
  const client = await connectMysql({ ...connector.login("my", token, "my"), port: ports.mysql });
  const statements = [
    "create user someone identified by 'hunter22'",
    "create user other identified by hunter22",
    "grant select on db.accounts to other identified by hunter22",
    'update accounts set password = "hunter22"',
    "prepare later from 'update accounts set password = ''hunter22'''",
    "execute later",
    "execute immediate 'set password for someone = password(\\'hunter22\\')'",
    "begin not atomic update accounts set password = 'hunter22'; end",
  ];
  for (const sql of statements) await settled(client.query(sql));
  expectNoSecret(await storedAfter("my", statements.length), /has_where.*db\.accounts|db\.accounts.*has_where/);
});

test("HTTP: nor do paths, parameters and headers, however they are encoded", async () => {
  const { port } = await startUpstream();
  await api.call("POST", "resources", { name: "site", protocol: "http", host: "127.0.0.1", port });
  const { token } = await api.addIdentity("site", { resource: "site" });
  const caller = callerAt(`http://127.0.0.1:${ports.http}`, {
    authorization: `Bearer ${token}`,
    "x-api-key": "hunter22",
    referer: "http://site/reset?token=hunter22",
  });
  const paths = [
    "/a?token=hunter22&token=hunter23",
    "/a?%74oken=hunter22&next=/b%3Fpassword%3Dhunter22",
    "/a;jsessionid=hunter22/b",
    "/a;token=x%3Bhunter22",
    "/a;token=x%2Fhunter22/b",
    "/a;token=x%3Fhunter22",
    "/a/eyJhunter22hunter.payload.signature",
  ];
  for (const path of paths) await caller.send(path);
  expectNoSecret(await storedAfter("site", paths.length), /query_values/);
});

test.runIf(needs("openssh"))("SSH: nor do variables and tokens", async () => {
  await api.call("POST", "resources", { name: "box", ...(await startSshd()).resource });
  const [{ token }, key] = await Promise.all([api.addIdentity("box", { resource: "box" }), newKey()]);
  await api.apply("POST", "identities/box/ssh-keys", { public_key: key.publicKey });
  await sshClient(ports.ssh, "box", key.file).ssh(`true ${token}hunter`, { args: ["-o", "SetEnv=GREETING=hunter22"] });
  expectNoSecret(await storedAfter("box", 1), /GREETING/);
});
