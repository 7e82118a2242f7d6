// Runs what docker-compose.yml describes, without Docker: its commands, variables and config files, as processes.
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { AdminApi } from "../support/admin-api.ts";
import { tempDir } from "../support/cleanup.ts";
import { spawnGate } from "../support/cli.ts";
import { freePort } from "../support/ports.ts";
import { query, startPostgres } from "../support/postgres.ts";
import { run } from "../support/processes.ts";
import { untilAnswering } from "../support/service.ts";

const SECRETS = {
  GATE_API_KEY: "a1".repeat(24),
  GATE_CONTROL_TOKEN: "b2".repeat(24),
  GATE_DB_PASSWORD: "c3".repeat(24),
};

const read = (file) => readFileSync(join(packageRoot, file), "utf8");
const compose = read("docker-compose.yml").replace(/\$\{(\w+)[^}]*\}/g, (_, name) => SECRETS[name] ?? "");
const { services } = parse(compose, { merge: true });
const ports = { control: await freePort(), connector: await freePort(), health: await freePort() };
const api = new AdminApi(`http://127.0.0.1:${ports.control}`, SECRETS.GATE_API_KEY);
const sampleLogin = { host: "127.0.0.1", port: ports.connector, user: "app", password: "app", database: "appdb" };

/** Starts a service with Compose's own settings, but for the addresses that `env` moves to loopback. */
async function up(name, env, readyUrl) {
  const cwd = tempDir();
  for (const folder of ["configs", "policies"]) symlinkSync(join(packageRoot, folder), join(cwd, folder));
  await untilAnswering(
    spawnGate(services[name].command, { cwd, env: { ...services[name].environment, ...env } }),
    readyUrl,
  );
}

beforeAll(async () => {
  const { port, superuser } = await startPostgres();
  const { POSTGRES_USER: user, POSTGRES_PASSWORD: password, POSTGRES_DB: store } = services.store.environment;
  await query(superuser, `create role ${user} login password '${password}'`);
  await query(superuser, `create database ${store} owner ${user}`);
  const sample = services.upstream.environment.POSTGRES_DB;
  await query(superuser, `create database ${sample}`);
  await query({ ...superuser, database: sample }, read(services.upstream.volumes.at(-1).split(":")[0]));

  const dsn = services.control.environment.GATE_DATABASE_DSN.replace("@store:5432", `@127.0.0.1:${port}`);
  expect(new URL(dsn).hostname).toBe("127.0.0.1");
  await up("control", { GATE_LISTEN_ADDR: `127.0.0.1:${ports.control}`, GATE_DATABASE_DSN: dsn }, `${api.url}/health`);
  const env = {
    GATE_LISTEN_ADDR: `127.0.0.1:${ports.connector}`,
    GATE_MYSQL_ADDR: `127.0.0.1:${await freePort()}`,
    GATE_SSH_ADDR: `127.0.0.1:${await freePort()}`,
    GATE_HTTP_ADDR: `127.0.0.1:${await freePort()}`,
    GATE_HEALTH_ADDR: `127.0.0.1:${ports.health}`,
    GATE_CONTROL_URL: api.url,
    GATE_UPSTREAM_HOST: "127.0.0.1",
    GATE_UPSTREAM_PORT: String(port),
  };
  await up("connector", env, `http://127.0.0.1:${ports.health}/readyz`);
});

test("the sample query is masked, DROP is blocked, and control has the audit trail", async () => {
  expect(await query(sampleLogin, "select email, ssn from customers where id = 1")).toEqual([
    { email: "o***@example.com", ssn: "[REDACTED]" },
  ]);
  await expect(query(sampleLogin, "drop table orders")).rejects.toMatchObject({ code: "42501" });
  expect(await api.findEvent({ decision: "block" })).toMatchObject({
    resource: "primary-db",
    request: "drop table orders",
  });
});

test.each([
  ["control", ports.control],
  ["connector", ports.health],
])("the health check of %s passes, and fails on a wrong path", async (name, port) => {
  const [, program, ...args] = services[name].healthcheck.test;
  const url = Object.assign(new URL(args.pop()), { host: `127.0.0.1:${port}` });
  expect((await run(program, [...args, url.href])).code).toBe(0);
  expect((await run(program, [...args, `${url.origin}/api/v1/nothing`])).code).toBe(1);
});

test("every port is published on loopback alone", () => {
  const published = Object.values(services).flatMap((service) =>
    service.ports.map((mapping) => mapping.replace(/:\d+$/, "")),
  );
  expect(published).toEqual([8080, 6432, 6033, 2222, 8000, 6380, 8081, 5433, 5434].map((port) => `127.0.0.1:${port}`));
});
