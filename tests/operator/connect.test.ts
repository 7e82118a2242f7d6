import { chmodSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { issueCertificate } from "@gate/testing/certificates";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { startConnector, startControl } from "@gate/testing/gate";
import { STORED_KEY, startUpstream } from "@gate/testing/http";
import { java } from "@gate/testing/java";
import { startMariadb } from "@gate/testing/mariadb";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { createDatabase } from "@gate/testing/postgres";
import { run, stdoutOf } from "@gate/testing/processes";
import { newKey, startSshd } from "@gate/testing/ssh";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";
import { JDBC_DRIVER, MARIADB_DRIVER } from "../support/requirements.mjs";
import { cliOf } from "./operator.ts";

const RESOURCES = ["shop", "shop-my", "web", "api"];

describe.runIf(needs("postgresql", "mariadb", "openssh", "curl", "openssl"))("gate connect", () => {
  let control;
  let api;
  let upstream;
  let certificate;
  let alice;
  let gate;

  async function addConnector(name, config = {}) {
    const listeners = {};
    for (const key of ["mysql_addr", "ssh_addr", "http_addr"]) listeners[key] = `127.0.0.1:${await freePort()}`;
    return startConnector({ control, config: { name, ...listeners, ...config } });
  }

  const connect = (resource, args = [], options = {}) =>
    gate.run(["connect", resource, "--connector", "plain", ...args], options);

  beforeAll(async () => {
    const started = [
      startControl(),
      createDatabase(),
      issueCertificate(),
      startMariadb(),
      startSshd(),
      startUpstream(),
    ];
    const all = await Promise.all(started);
    [control, upstream, certificate] = all;
    const [mariadb, sshd, web] = all.slice(3);
    api = control.api;
    const { host, port, user: username, password } = await mariadb.createDatabase("appdb");
    await api.addResource("shop", upstream);
    await api.addResource("own", upstream, { credentials: undefined });
    for (const resource of [
      { name: "shop-my", protocol: "mysql", host, port, database: "appdb", credentials: { username, password } },
      { name: "web", ...sshd.resource },
      { name: "api", protocol: "http", host, port: web.port, credentials: { headers: { "x-api-key": STORED_KEY } } },
    ]) {
      await api.call("POST", "resources", resource);
    }
    alice = await api.addIdentity("alice@example.com", { groups: ["ops"] });
    for (const resource of RESOURCES) await api.call("POST", "grants", { group: "ops", resource, access: "write" });
    const tls = { enabled: true, cert_file: certificate.certFile, key_file: certificate.keyFile };
    await Promise.all([addConnector("plain"), addConnector("secure", { tls })]);
    gate = cliOf(control, alice.token, { ".my.cnf": "[client]\npassword=for-another-server\n" });
  });

  test("psql reads its input and its arguments, and its exit code is gate's", async () => {
    const env = { PGSERVICE: "elsewhere", PGPASSWORD: "for-another-server" };
    expect(await stdoutOf(connect("shop", ["--", "-At"], { input: "select 6 * 7;", env }))).toBe("42");
    const failed = await connect("shop", ["--", "-v", "ON_ERROR_STOP=1"], { input: "select 1 / 0;" });
    expect(failed).toMatchObject({ code: 3, stderr: expect.stringContaining("division by zero") });
  });

  test("mariadb logs in, whatever password the user's option file holds", async () => {
    expect(await stdoutOf(connect("shop-my", ["--", "-Ne", "select database()"]))).toBe("appdb");
  });

  test("ssh passes input, options and the exit status, and leaves nothing behind", async () => {
    const outcome = await connect("web", ["--", "-T", "cat; exit 7"], { input: "hello" });
    expect(outcome).toMatchObject({ code: 7, stdout: "hello", stderr: "" });
    expect(readdirSync(gate.temp)).toEqual([]);
  });

  test("ssh refuses a server that has not the connectors' key", async () => {
    const { port } = await startSshd();
    const misled = await addConnector("misled", { advertise: { ssh: `127.0.0.1:${port}` } });
    const outcome = await gate.run(["connect", "web", "--connector", "misled", "--", "true"]);
    expect(outcome).toMatchObject({ code: 255, stderr: expect.stringContaining("Host key verification failed") });
    await misled.stop();
  });

  test("curl takes a path and its own options", async () => {
    const seen = JSON.parse(await stdoutOf(connect("api", ["--", "/orders?ids[]=1", "-d", "a=b"])));
    expect(seen).toMatchObject({ method: "POST", body: "a=b", headers: { "x-gate-user": alice.name } });
    expect(decodeURIComponent(seen.url)).toBe("/orders?ids[]=1");
  });

  test("a passthrough resource takes the upstream's own login", async () => {
    const args = ["--user", upstream.user, "--", "-Atc", "select current_user"];
    expect(await stdoutOf(connect("own", args, { env: { PGPASSWORD: upstream.password } }))).toBe(upstream.user);
  });

  test.each([
    ["shop", ["-Atc", "select 'reached'"]],
    ["shop-my", ["-Ne", "select 'reached'"]],
    ["api", ["/reached"]],
  ])("%s is reached over TLS, and a certificate from another authority is refused", async (resource, args) => {
    const trusting = (caFile) =>
      gate.run(["connect", resource, "--connector", "secure", "--", ...args], { env: { GATE_CONNECTOR_CA: caFile } });
    expect(await stdoutOf(trusting(certificate.caFile))).toContain("reached");
    const refused = await trusting((await issueCertificate()).caFile);
    expect(refused).toMatchObject({ stdout: "", stderr: expect.stringMatching(/certificate/i) });
    if (resource !== "api") expect(await stdoutOf(trusting(undefined))).toBe("reached");
  });

  test.each(RESOURCES)("the client for %s gets no token in its arguments or in a file", async (resource) => {
    const script = '#!/bin/sh\necho "args: $*"; echo "files: $(grep -rl gate_tok_ "$TMPDIR")"; env\n';
    const folder = tempDir({ psql: script, mariadb: script, ssh: script, curl: script });
    for (const name of readdirSync(folder)) chmodSync(join(folder, name), 0o700);
    const output = await stdoutOf(connect(resource, [], { env: { PATH: folder + delimiter + process.env.PATH } }));
    const [args, files] = output.split("\n");
    expect([args.includes("gate_tok_"), files]).toEqual([false, "files: "]);
    expect(output).not.toContain(alice.token);
  });

  test("Ctrl-C cancels psql's query and leaves it to psql how to end; SIGTERM ends both", async () => {
    const running = async (text) =>
      (await upstream.query(`select 1 from pg_stat_activity where state = 'active' and query = '${text}'`)).length > 0;
    const args = (sql) => ["connect", "shop", "--connector", "plain", "--", "-c", sql];
    const cancelled = gate.start(args("select pg_sleep(60)"), { detached: true });
    await until("the query", () => running("select pg_sleep(60)"));
    process.kill(-cancelled.child.pid, "SIGINT");
    expect(await cancelled.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("canceling statement") });

    const ended = gate.start(args("select pg_sleep(61)"));
    await until("the query", () => running("select pg_sleep(61)"));
    await ended.stop("SIGTERM");
    expect(ended.child.signalCode).toBe("SIGTERM");
    expect(readdirSync(gate.temp)).toEqual([]);
  });

  test("a printed URL works in psql and in curl", async () => {
    const url = await stdoutOf(connect("shop", ["--print"]));
    expect(await stdoutOf(run("psql", [url, "-Atc", "select 1"]))).toBe("1");
    const described = JSON.parse(await stdoutOf(connect("api", ["--json"])));
    expect(described).toMatchObject({ connector: "plain", protocol: "http", user: `${alice.name}+api`, tls: false });
    expect(JSON.parse(await stdoutOf(run("curl", ["-s", `${described.url}here`]))).url).toBe("/here");
  });

  test.runIf(needs("jdbc", "mariadbJdbc"))("a printed JDBC string works in both drivers", async () => {
    const source = `class Ask { public static void main(String[] urls) throws Exception { for (var url : urls) {
      var rows = java.sql.DriverManager.getConnection(url).createStatement().executeQuery("select 5");
      rows.next(); System.out.print(rows.getInt(1)); } } }`;
    const urls = [];
    for (const resource of ["shop", "shop-my"]) {
      for (const via of [["plain"], ["secure"], ["secure", "--ca-file", certificate.caFile]]) {
        urls.push(stdoutOf(gate.run(["connect", resource, "--print", "jdbc", "--connector", ...via])));
      }
    }
    const args = ["-cp", JDBC_DRIVER + delimiter + MARIADB_DRIVER, tempFile("Ask.java", source)];
    expect(await java([...args, ...(await Promise.all(urls))])).toBe("555555");
  });

  test("a printed ssh_config block holds no secret, and works with a registered key", async () => {
    const key = await newKey();
    await api.call("POST", `identities/${alice.id}/ssh-keys`, { public_key: key.publicKey });
    const block = await stdoutOf(connect("web", ["--print"]));
    expect(block).not.toContain("gate_tok_");
    const args = ["-F", tempFile("config", block), "-i", key.file, "-o", "BatchMode=yes", "web", "echo hi"];
    expect(await stdoutOf(run("ssh", args))).toBe("hi");
  });

  test.each([
    ["nowhere", [], 1, /there is no resource "nowhere": "gate ls" lists them/],
    ["web", ["--print", "jdbc"], 1, /does not apply to ssh: use ssh-config/],
    ["shop", ["--connector", "mars"], 1, /use one of (misled, )?plain, secure/],
    ["shop", ["--user", "postgres"], 1, /leave out --user/],
    ["shop", ["--ca-file", "gone.pem"], 1, /there is no file gone.pem/],
    ["shop", ["--ttl", "13h"], 1, /at most 12h/],
    ["shop", ["--ttl", "soon"], 2, /Expected a duration/],
    ["shop", ["--json", "--", "-c"], 2, /start no client/],
  ])("%s %j says what to do", async (resource, args, code, message) => {
    expect(await connect(resource, args)).toMatchObject({ code, stderr: expect.stringMatching(message) });
  });

  test("a client that is not installed is named", async () => {
    const { stderr } = await connect("shop", [], { env: { PATH: tempDir() } });
    expect(stderr).toMatch(/no psql on your PATH: install it, or use --print/);
  });
});
