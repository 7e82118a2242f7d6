import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { beforeAll, describe, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { tempDir } from "../support/cleanup.ts";
import { runGate } from "../support/cli.ts";
import { startGate } from "../support/gate.ts";
import { callerAt, startUpstream } from "../support/http.ts";
import { clientFlags, connectMysql, startMariadb } from "../support/mariadb.ts";
import { needs } from "../support/needs.ts";
import { freePort } from "../support/ports.ts";
import { connect, query } from "../support/postgres.ts";
import { postgresTool, psql } from "../support/postgres-tools.ts";
import { run, stdoutOf } from "../support/processes.ts";
import { newKey, sshClient, startSshd } from "../support/ssh.ts";

const LIBRARY = join(packageRoot, "policies");
const SQL = `
  create table customers (id int primary key, email text, ssn text, region text);
  insert into customers values (1, 'ann@example.com', '000-00-0001', 'eu'), (2, 'bo@example.com', '000-00-0002', 'us'),
    (3, null, null, null), (4, null, null, 'us');
  create table salaries (amount int);
  insert into salaries values (7);
  create view pay as select amount from salaries;`;

let gate;
let ports;
let files: string;

/** The library, all active, with each policy kept to the environment that is named like its section of data.yaml. */
function tunedLibrary(): string {
  const folder = tempDir();
  cpSync(LIBRARY, folder, { recursive: true });
  for (const name of ["example.rego", "example_test.rego"]) rmSync(join(folder, name));
  for (const name of readdirSync(folder).filter((one) => one.endsWith(".rego"))) {
    writeFileSync(join(folder, name), readFileSync(join(folder, name), "utf8").replace("dry_run", "active"));
  }
  const data = parse(readFileSync(join(folder, "data.yaml"), "utf8"));
  const changes = {
    row_cap: { max_rows: 2 },
    table_access: { groups: { "*": { read: ["*.customers", "*.pay"] } } },
    working_hours: { days: [] },
    source_networks: { networks: ["10.0.0.0/8"], group_networks: { local: ["127.0.0.1"] } },
    ssh_access: { commands: ["echo *"], read: [files], write: [join(files, "up")] },
  };
  for (const section of Object.keys(data)) Object.assign(data[section], changes[section], { environments: [section] });
  writeFileSync(join(folder, "data.yaml"), stringify(data));
  return folder;
}

let users = 0;
/** A new user, on a new resource that one policy governs. */
async function under(environment: string, fields = {}, upstream = {}) {
  const name = `u${++users}`;
  await gate.api.addResource(name, gate.upstream, { environment, ...upstream });
  return gate.addUser(name, { resource: name, ...fields });
}

const refused = (login, sql: string) => expect(query(login, sql), sql).rejects.toMatchObject({ code: "42501" });

test("the library passes its own tests", async () => {
  const outcome = await runGate(["policy", "test", LIBRARY]);
  expect(outcome.code, outcome.output).toBe(0);
});

test("as shipped, it only watches a user with no group and no attribute", async () => {
  const args = ["--environment", "production", "--ip", "203.0.113.9", "--at", "2026-01-04T03:00:00Z", "--json"];
  const report = JSON.parse(await stdoutOf(runGate(["policy", "eval", LIBRARY, "--sql", "delete from hr.a", ...args])));
  expect(report.decision).toBe("allow");
  const blockers = report.steps.flatMap(({ verdicts }) => verdicts).filter(({ result }) => result?.action === "block");
  expect([...new Set(blockers.map(({ policy }) => policy))].sort()).toEqual([
    "destructive-statements",
    "read-only-production",
    "source-networks",
    "table-access",
    "working-hours",
  ]);
});

describe.runIf(needs("postgresql"))("through a connector", () => {
  beforeAll(async () => {
    ports = { mysql: await freePort(), ssh: await freePort(), http: await freePort() };
    const config = Object.fromEntries(
      Object.entries(ports).map(([name, port]) => [`${name}_addr`, `127.0.0.1:${port}`]),
    );
    files = realpathSync(tempDir({ "notes.txt": "notes", "site.pem": "key" }));
    gate = await startGate({ sql: SQL, connector: { config } });
    const env = { GATE_URL: gate.control.url, GATE_TOKEN: gate.control.rootKey };
    await stdoutOf(runGate(["policy", "sync", tunedLibrary(), "--wait"], { env }));
  }, 120_000);

  test.each(["destructive_statements", "read_only_production", "personal_data", "row_cap", "rows_by_region"])(
    "%s leaves psql and pg_dump working",
    async (policy) => {
      const user = await under(policy, { attributes: { region: ["eu", "us"] } });
      const described = await psql(
        user,
        "\\d customers",
        "\\dt",
        "\\l",
        "set application_name = 'x'",
        "select version()",
      );
      expect(described).toMatchObject({ stderr: "", stdout: expect.stringContaining("ssn|text") });
      expect(await stdoutOf(postgresTool("pg_dump", user))).toMatch(/^4\t\\N\t\\N\tus$/m);
    },
  );

  test("destructive statements", async () => {
    const user = await under("destructive_statements");
    for (const sql of [
      "dRoP /* x */ TABLE salaries cascade",
      "select 1; truncate salaries",
      "/* alter index */ alter table salaries drop amount",
      "update salaries set amount = 0 -- where false",
      "with gone as (delete from salaries returning 1) select 1 where true",
      "explain analyze delete from salaries",
      "do $$ begin execute 'drop ' || 'view pay'; end $$",
    ]) {
      await refused(user, sql);
    }
    const allowed = ["create temp table t (a int)", "truncate t", "drop table t", "delete from salaries where false"];
    expect((await psql(user, ...allowed, "alter index customers_pkey set (fillfactor = 80)")).stderr).toBe("");
  });

  test("read-only production", async () => {
    const user = await under("read_only_production");
    await refused(user, "insert into salaries values (1)");
    await refused(user, "with a as (insert into salaries values (1) returning 1) select * from a");
    expect(await psql(user, "begin", "table salaries", "commit")).toMatchObject({ stdout: "7\n", stderr: "" });
  });

  test("personal data", async () => {
    const sql = "select email, lower(ssn) as s from customers where id = 1";
    const user = await under("personal_data");
    expect(await query(user, sql)).toEqual([{ email: "a***@example.com", s: "[REDACTED]" }]);
    await refused(user, "select id from customers where ssn like '0%'");
    expect(await query(await under("personal_data", { groups: ["privacy"] }), sql)).toMatchObject([
      { s: "000-00-0001" },
    ]);
  });

  test("a row cap", async () => {
    const user = await under("row_cap");
    const client = await connect(user);
    const ordered = "select id, id from customers order by 1 desc";
    for (const end of [
      "",
      "-- limit 1",
      "limit all",
      "limit 2 + 2",
      "limit 3",
      "fetch first 3 rows with ties",
      "for update",
    ]) {
      expect((await client.query(`${ordered} ${end}`)).rows, end).toEqual([{ id: 4 }, { id: 3 }]);
    }
    expect((await client.query(`${ordered} limit $1`, [9])).rowCount).toBe(2);
    expect((await client.query(`${ordered} limit $1`, [1])).rowCount).toBe(1);
    expect(await stdoutOf(psql(user, `copy (${ordered}) to stdout`))).toBe("4\t4\n3\t3");
    expect(await stdoutOf(psql(user, "begin", `declare c cursor for ${ordered}`, "fetch all c"))).toBe("4|4\n3|3");
    expect(await stdoutOf(psql(user, `prepare p as ${ordered}`, "execute p"))).toBe("4|4\n3|3");
    await refused(user, "copy customers to stdout");

    await client.query("create temp table a as table customers");
    await client.query("select * into temp b from customers");
    await client.query("insert into b select * from a");
    expect((await client.query("select count(*)::int from b")).rows).toEqual([{ count: 8 }]);
  });

  test("table access", async () => {
    const user = await under("table_access");
    expect(await query(user, "select count(*)::int from customers")).toEqual([{ count: 4 }]);
    for (const sql of [
      "select (select max(amount) from SALARIES) from customers",
      "table pay",
      "select table_to_xml('salaries', true, true, '')",
      "select most_common_vals from pg_stats",
      "delete from customers where false",
      "drop schema public cascade",
    ]) {
      await refused(user, sql);
    }
    expect((await psql(user, "\\d customers", "\\dt")).stderr).toBe("");
    expect(await stdoutOf(postgresTool("pg_dump", user, ["--table=customers"]))).toContain("ann@example.com");
  });

  test("rows by region", async () => {
    const ids = async (attributes) =>
      (await query(await under("rows_by_region", { attributes }), "table customers")).map(({ id }) => id);
    expect(await ids({ region: "us" })).toEqual([2, 4]);
    expect(await ids({})).toEqual([]);
    expect(await ids({ region: null })).toEqual([]);
  });

  test.each([
    ["working_hours", "outside working hours", "on-call"],
    ["source_networks", "may not connect from 127.0.0.1", "local"],
  ])("%s", async (policy, reason, group) => {
    await expect(connect(await under(policy))).rejects.toThrow(reason);
    expect(await query(await under(policy, { groups: [group] }), "select 1 as a")).toEqual([{ a: 1 }]);
  });

  test("HTTP admin paths", async () => {
    const upstream = await startUpstream();
    const site = { protocol: "http", port: upstream.port, database: undefined, credentials: undefined };
    const caller = async (fields) => {
      const { token, name } = await under("http_admin_paths", fields, site);
      return callerAt(`http://127.0.0.1:${ports.http}`, { authorization: `Bearer ${token}`, "x-gate-resource": name });
    };
    const user = await caller({});
    for (const path of [
      "/admin",
      "//ADMIN/",
      "/a/../%61dmin",
      "/admin;a=b",
      "/admin.json",
      "/api/v1/admin/x",
      "/adm%C4%B1n",
    ]) {
      expect((await user.send(path)).status, path).toBe(403);
    }
    expect((await user.send("/administrators")).status).toBe(200);
    expect((await (await caller({ groups: ["admins"] })).send("/admin")).status).toBe(200);
  });

  test.runIf(needs("openssh"))("SSH commands and paths", async () => {
    const [sshd, key] = await Promise.all([startSshd(), newKey()]);
    const { name } = await under("ssh_access", {}, { ...sshd.resource, database: undefined });
    await gate.api.apply("POST", `identities/${name}/ssh-keys`, { public_key: key.publicKey });
    const client = sshClient(ports.ssh, `${name}+${name}`, key.file);
    expect(await stdoutOf(client.ssh("echo hello"))).toBe("hello");
    for (const command of ["id", "echo a;id", "echo $(id)", "echo a\nid"]) {
      expect((await client.ssh(command)).code, command).toBe(126);
    }

    mkdirSync(join(files, "up"));
    symlinkSync(join(files, "site.pem"), join(files, "link"));
    const local = join(tempDir(), "copy");
    await stdoutOf(client.sftp(`ls ${files}\nget ${files}/notes.txt ${local}\nput ${local} ${files}/up/`));
    expect(readFileSync(join(files, "up/copy"), "utf8")).toBe("notes");
    for (const line of [`put ${local} ${files}/`, `get ${files}/link ${local}`, `get /etc/passwd ${local}`]) {
      expect((await client.sftp(line)).stderr, line).toContain("not open to you");
    }
  });

  describe.runIf(needs("mariadb"))("on MySQL", () => {
    let upstream;
    beforeAll(async () => {
      const { port, user: username, password } = await (await startMariadb()).createDatabase("shop", SQL);
      upstream = { protocol: "mysql", port, database: "shop", credentials: { username, password } };
    });
    const login = async (policy: string) => ({ ...(await under(policy, {}, upstream)), port: ports.mysql });

    test("a row cap", async () => {
      const user = await login("row_cap");
      const client = await connectMysql(user);
      const ordered = "select id, id from customers order by 1 desc";
      const capped = [{ id: 4 }, { id: 3 }];
      for (const end of ["", "# limit 1", "limit 3", "limit 0, 9", "/*! limit 9 */", "for update"]) {
        expect((await client.query(`${ordered} ${end}`))[0], end).toEqual(capped);
      }
      expect((await client.execute("select id from customers order by 1 desc limit ?", ["9"]))[0]).toEqual(capped);
      expect((await client.execute("select id from customers order by 1 desc limit ?", ["1"]))[0]).toHaveLength(1);
      expect((await client.query("with c as (select id from customers limit 4) select * from c"))[0]).toHaveLength(2);
      expect(
        (await client.execute("with c as (select id from customers) select * from c limit ?", ["3"]))[0],
      ).toHaveLength(2);
      await expect(client.query(`execute immediate '${ordered}'`)).rejects.toThrow("2 rows at once");

      await client.query("create table copied select id from customers");
      await client.query("insert into copied select id from customers");
      expect((await client.query("select count(*) as n from copied"))[0]).toEqual([{ n: 8 }]);
      expect(await stdoutOf(run("mariadb-dump", [...clientFlags(user), "shop", "customers"]))).toContain("(4,");
    });

    test("destructive statements", async () => {
      const client = await connectMysql(await login("destructive_statements"));
      for (const sql of [
        "/*! drop table salaries */",
        "alter /*! table salaries drop amount */ # index",
        "rename table salaries to gone",
        "create or replace table salaries (a int)",
        "delete from salaries # where 0",
      ]) {
        await expect(client.query(sql), sql).rejects.toMatchObject({ errno: 1142 });
      }
    });

    test("table access", async () => {
      const client = await connectMysql(await login("table_access"));
      for (const sql of [
        "show tables",
        "describe customers",
        "select @@version",
        "select 1 from information_schema.tables",
      ]) {
        expect((await client.query(sql))[0], sql).not.toHaveLength(0);
      }
      await expect(client.query("select * from pay")).rejects.toThrow("may read shop.salaries");
    });
  });
});
