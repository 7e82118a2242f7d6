import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { AdminApi } from "../support/admin-api.ts";
import { tempDir } from "../support/cleanup.ts";
import { runGate, spawnGate } from "../support/cli.ts";
import { needs } from "../support/needs.ts";
import { busyPort, isListening } from "../support/ports.ts";
import { query } from "../support/postgres.ts";
import { run, stdoutOf } from "../support/processes.ts";
import { postgresFolder } from "../support/requirements.mjs";
import { until } from "../support/until.ts";

const ANY_PORTS = ["--port", "0", "--control-port", "0", "--health-port", "0", "--http-port", "0"];
const MASKED_ROW = /o\*\*\*@example\.com +\| \[REDACTED\]/;

/** Every process that is still running. A zombie has ended. */
async function runningProcesses() {
  const rows = (await stdoutOf(run("ps", ["-A", "-o", "pid=,ppid=,stat="])))
    .split("\n")
    .map((row) => row.trim().split(/\s+/));
  return rows
    .filter(([, , state]) => !state.startsWith("Z"))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

async function descendantsOf(root) {
  const all = await runningProcesses();
  const below = (pid) =>
    all.filter(({ parent }) => parent === pid).flatMap((child) => [child.pid, ...below(child.pid)]);
  return below(root);
}

const stillRunning = async (pids) => (await runningProcesses()).filter(({ pid }) => pids.includes(pid));

describe.runIf(needs("ps"))("gate dev", () => {
  const cwd = tempDir();
  const dataDir = join(cwd, ".data/dev");
  let dev;
  let api;
  let login;
  let stack;

  /** In a process group of its own, as a shell starts it. */
  const spawnDev = (...flags) => spawnGate(["dev", ...ANY_PORTS, ...flags], { cwd, detached: true });
  const connectTo = (url, key, port) => {
    api = new AdminApi(url, key);
    login = { host: "127.0.0.1", port: Number(port), user: "app", password: "app", database: "appdb" };
  };
  async function restart() {
    dev = spawnDev("--json");
    stack = JSON.parse((await dev.waitFor(/^\{.*\n/m))[0]);
    connectTo(stack.url, stack.admin_key, stack.postgres_port);
  }
  /** Runs a line that it printed, as a user would paste it. */
  const paste = (pattern) =>
    run("sh", ["-c", dev.stdout.match(pattern)[0]], { env: { PATH: `${postgresFolder()}:${process.env.PATH}` } });

  beforeAll(async () => {
    dev = spawnDev();
    const [, url, key, port] = await dev.waitFor(
      /Admin API +(\S+)\/api\/v1\s+Admin key +(\S+)\s+Postgres +localhost:(\d+).*Ctrl-C/s,
    );
    connectTo(url, key, port);
  });

  test.runIf(needs("postgresql"))("the psql lines that it prints show a masked row and a block", async () => {
    expect(await stdoutOf(paste(/PGPASSWORD=.*select.*/))).toMatch(MASKED_ROW);
    expect((await paste(/PGPASSWORD=.*drop.*/)).stderr).toContain("DROP is not allowed");
  });

  test("so does the line for those who have no psql, and the query is audited", async () => {
    expect(await stdoutOf(paste(/node .* dev query .*/))).toMatch(MASKED_ROW);
    const event = await api.findEvent({ kind: "request", q: "from customers" });
    expect(event).toMatchObject({ identity: "app", resource: "appdb", decision: "allow" });
  });

  test.runIf(needs("curl"))("the curl line shows masked JSON from an API that only Gate can call", async () => {
    const { caller, customers } = JSON.parse(await stdoutOf(paste(/curl .*X-Gate-Resource.*/)));
    expect([caller, customers[0].email, customers[0].tax.ssn]).toEqual(["dev", "o***@example.com", "[REDACTED]"]);
    const { port } = await api.call("GET", "resources/sample-api");
    expect((await fetch(`http://127.0.0.1:${port}/customers`)).status).toBe(401);
  });

  test("gate dev query prints JSON, and fails on a block", async () => {
    const send = (sql) => runGate(["dev", "query", "--json", "--port", String(login.port), sql]);
    expect(JSON.parse(await stdoutOf(send("select id, ssn from customers where id = 1")))).toEqual({
      columns: ["id", "ssn"],
      rows: [["1", "[REDACTED]"]],
      row_count: 1,
    });
    const blocked = await send("drop table orders");
    expect([blocked.code, JSON.parse(blocked.stdout).error.code]).toEqual([1, "permission_denied"]);
  });

  test("the sample login is no superuser, and cannot open control's store", async () => {
    const direct = { ...login, port: (await api.call("GET", "resources/appdb")).port };
    expect(await query(direct, "show is_superuser")).toEqual([{ is_superuser: "off" }]);
    await expect(query({ ...direct, database: "gate" }, "select")).rejects.toMatchObject({ code: "42501" });
    expect(statSync(dataDir).mode & 0o077).toBe(0);
  });

  test("Ctrl-C stops it cleanly and leaves no process", async () => {
    await query(login, "insert into customers (name, region) values ('Kept', 'eu')");
    await api.call("PATCH", "policies/example", { state: "dry_run" });
    const family = await descendantsOf(dev.child.pid);
    expect(family.length).toBeGreaterThan(0);
    process.kill(-dev.child.pid, "SIGINT");
    expect(await dev.exited).toMatchObject({ code: 0, stderr: "" });
    expect(await stillRunning(family)).toEqual([]);
  });

  test("a second start keeps the data, the key and a change made through the API", async () => {
    const { rootKey } = api;
    await restart();
    expect(api.rootKey).toBe(rootKey);
    expect(await query(login, "select id from customers where name = 'Kept'")).toHaveLength(1);
    expect((await api.call("GET", "policies/example")).state).toBe("dry_run");
    const headers = { authorization: `Bearer ${stack.http_token}` };
    expect((await fetch(`http://127.0.0.1:${stack.http_port}/customers`, { headers })).status).toBe(200);
    expect((await api.call("GET", "grants")).grants.map(({ identity }) => identity)).toEqual(["dev", "dev-admin"]);
  });

  test("kill -9 leaves no process either, and the next start follows the sample database to a new port", async () => {
    const family = await descendantsOf(dev.child.pid);
    const { port } = await api.call("GET", "resources/appdb");
    await dev.stop("SIGKILL");
    await until("its processes to end", async () => (await stillRunning(family)).length === 0);
    await busyPort(port);
    await restart();
    expect(await query(login, "select id from customers where name = 'Kept'")).toHaveLength(1);
    expect((await dev.stop("SIGTERM")).code).toBe(0);
    expect(await isListening(login.port)).toBe(false);
  });

  test("Ctrl-C while it makes the database starts nothing more", async () => {
    rmSync(join(dataDir, "postgres"), { recursive: true });
    dev = spawnDev();
    await until("the database's folder", () => existsSync(join(dataDir, "postgres")));
    process.kill(-dev.child.pid, "SIGINT");
    expect(await dev.exited).toMatchObject({ code: 0, output: "" });
    expect(existsSync(join(dataDir, "postgres/cluster/postmaster.pid"))).toBe(false);
  });

  test("a new database gets the example policy again", async () => {
    await restart();
    expect(await query(login, "select ssn from customers where id = 1")).toEqual([{ ssn: "[REDACTED]" }]);
    expect((await dev.stop()).code).toBe(0);
  });
});

test.each(["--port", "--control-port", "--health-port", "--http-port"])(
  "a port in use is named with %s, before anything is created",
  async (flag) => {
    const [port, cwd] = [await busyPort(), tempDir()];
    const { code, stderr } = await runGate(["dev", ...ANY_PORTS, flag, String(port)], { cwd });
    expect(code).toBe(1);
    expect(stderr).toContain(`port ${port} is already in use; change it with ${flag} `);
    expect(readdirSync(cwd)).toEqual([]);
  },
);

test("all the ports in use are named at once, with the npm command that avoids them", async () => {
  const flags = ["--port", String(await busyPort()), "--health-port", String(await busyPort())];
  const env = { npm_lifecycle_event: "start" };
  const { stderr } = await runGate(["dev", ...ANY_PORTS, ...flags], { cwd: tempDir(), env });
  expect(stderr).toMatch(/with --port .*\n.*with --health-port .*\n.*npm start -- --port 0 --health-port 0\n$/);
});
