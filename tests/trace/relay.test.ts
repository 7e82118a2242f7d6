import { Readable } from "node:stream";
import * as addresses from "@gate/connector/net/addresses";
import { TraceRelay } from "@gate/connector/trace/relay/server";
import { createLogger } from "@gate/shared/logger";
import { issueCertificate } from "@gate/testing/certificates.ts";
import { GATE_BIN, runGate } from "@gate/testing/cli.ts";
import { connectMysql, mariadb, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { connect, query, startPostgres } from "@gate/testing/postgres.ts";
import { postgresTool, psql, psqlSession } from "@gate/testing/postgres-tools.ts";
import { Program } from "@gate/testing/processes.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { fieldsOf, problemsOf, startRelay, typesOf } from "./viewer.ts";

const SECRET = "hunter2-hunter2";

describe.runIf(needs("postgresql", "openssl"))("in front of Postgres", () => {
  let relay;
  let database;
  let login;
  let url: string;
  let certificate;
  beforeAll(async () => {
    certificate = await issueCertificate();
    const files = { "server.crt": certificate.cert, "server.key": certificate.key };
    const server = await startPostgres({ settings: { ssl: "on" }, files });
    database = await server.createDatabase("create table people (id int, name text, password text)");
    url = `postgres://127.0.0.1:${server.port}`;
    relay = await startRelay(url, "--upstream-tls=verify-full", `--upstream-ca-file=${certificate.caFile}`);
    const { user, password, database: name } = database;
    login = { host: relay.host, port: relay.port, user, password, database: name };
  });

  test("psql is followed from its first byte to its last, under TLS on both sides", async () => {
    expect(relay.host).toBe("127.0.0.1");
    expect(
      (await psql({ ...login, env: { PGSSLMODE: "require" } }, "select 'é' as a, null, pg_sleep(0.05)")).stdout,
    ).toBe("é||\n");
    const events = await relay.upTo("Closed");
    expect(
      typesOf(events)
        .filter((type) => type !== "ParameterStatus")
        .join(" "),
    ).toBe(
      "Opened SSLRequest EncryptionResponse TLS StartupMessage Upstream AuthenticationCleartextPassword PasswordMessage " +
        "AuthenticationOk BackendKeyData ReadyForQuery Query RowDescription DataRow CommandComplete ReadyForQuery Terminate Closed",
    );
    expect(fieldsOf(events, "Upstream")[0].tls).toMatch(/^TLSv1/);
    expect(events.find(({ type }) => type === "DataRow")).toEqual({
      time: expect.stringMatching(/^\d{4}-.*\.\d{6}Z$/),
      connection: 1,
      from: "server",
      type: "DataRow",
      bytes: 21,
      elapsed_ms: expect.toSatisfy((ms) => ms > 0),
      fields: { values: ["é", null, ""] },
    });
    expect(relay.output).not.toContain(login.password);
  });

  test("node-postgres shows its SCRAM exchange without the data, and its parameters and binary rows", async () => {
    const client = await connect(login);
    await client.query({
      text: "select $1::int8, $2::bytea, 1.5::numeric",
      values: [5, Buffer.of(0, 255)],
      binary: true,
    });
    await client.query("do $$ begin raise notice 'hello'; end $$; listen news; notify news, 'fresh'");
    await client.end();
    const events = await relay.upTo("Closed");
    expect(fieldsOf(events, "SASLInitialResponse")).toEqual([{ mechanism: "SCRAM-SHA-256", data: "[REDACTED]" }]);
    for (const type of ["AuthenticationSASLContinue", "SASLResponse", "AuthenticationSASLFinal"])
      expect(fieldsOf(events, type)).toEqual([{ data: "[REDACTED]" }]);
    expect(fieldsOf(events, "Bind")).toMatchObject([
      { parameters: ["5", "0x00ff"], parameter_formats: ["text", "binary"] },
    ]);
    expect(fieldsOf(events, "DataRow")).toEqual([{ values: ["5", "0x00ff", "1.5"] }]);
    expect(fieldsOf(events, "NoticeResponse")).toMatchObject([{ severity: "NOTICE", message: "hello" }]);
    expect(fieldsOf(events, "NotificationResponse")).toMatchObject([{ channel: "news", payload: "fresh" }]);
    expect(problemsOf(events)).toEqual([]);
  });

  test("passwords are hidden in statements, parameters, rows, errors and COPY", async () => {
    const client = await connect(login);
    await client.query(`alter role current_user password '${SECRET}' '${SECRET}'`).catch(() => {});
    await client.query("insert into people (id, name, password) values ($1, $2, $3)", [1, "gate_tok_abcdef", SECRET]);
    await client.query("select * from people where password = $1::int::text", [SECRET]).catch(() => {});
    expect((await client.query("select *, $1::text from people", [`postgres://u:${SECRET}@h`])).rows[0].password).toBe(
      SECRET,
    );
    await client.end();
    const events = await relay.upTo("Closed");
    expect(fieldsOf(events, "Bind")[0].parameters).toEqual(["1", "[REDACTED]", "[REDACTED]"]);
    expect(fieldsOf(events, "ErrorResponse").map(({ code }) => code)).toEqual(["42601", "22P02"]);

    const script = `copy people (id, name) from stdin;\n2\tBo\n\\.\ncopy people (password) to stdout;\ncopy (select 1) to stdout (format binary);`;
    expect((await postgresTool("psql", login, ["--no-psqlrc"], script)).stdout).toContain(SECRET);
    const copied = fieldsOf(await relay.upTo("Closed"), "CopyData").map(({ data }) => data);
    expect(copied).toEqual(expect.arrayContaining([expect.stringContaining("2\tBo\n"), "[REDACTED]", "0xffff"]));
    expect(relay.output).not.toMatch(/hunter|abcdef/);
  });

  test("so are those in JSON, in strings of the old kind, and in an error about a long one or a line of COPY", async () => {
    const client = await connect(login);
    const json = JSON.stringify({ name: "Al", db_password: `"${SECRET}` });
    await client.query(`select $1::jsonb, '${json}'::json`, [json]);
    await client.query("select 1 as password, 1 = $1::int", ["x"]).catch(() => {});
    await client.query("select from people where password = $1::int::text", ["x".repeat(300) + SECRET]).catch(() => {});
    await client.query("set standard_conforming_strings = off; set escape_string_warning = off");
    await client.query(String.raw`select from people where password = 'a\'${SECRET}'`);
    await client.end();
    const events = await relay.upTo("Closed");
    expect(fieldsOf(events, "Bind")[0].parameters).toEqual(['{"name":"Al","db_password":"[REDACTED]"}']);
    expect(fieldsOf(events, "ErrorResponse").map(({ message }) => message.includes("withheld"))).toEqual([false, true]);

    const script = `copy people (password, id) from stdin;\n${SECRET}\t1\textra\n\\.\n`;
    expect((await postgresTool("psql", login, ["--no-psqlrc"], script)).stderr).toContain(SECRET);
    expect(fieldsOf(await relay.upTo("Closed"), "ErrorResponse")).toMatchObject([{ code: "22P04" }]);
    expect(relay.output).not.toContain("hunter");
  });

  test("so are stored ones that an error's detail quotes", async () => {
    const client = await connect(login);
    await client.query(`create temp table keys (id int primary key, token text unique);
      insert into keys values (1, reverse('2retnuh')), (2, 'b')`);
    for (const change of ["id = null", "token = (select max(token) from keys)", "id = 1"])
      await client.query(`update keys set ${change}`).catch(() => {});
    await client.query("select ctid from keys");
    await client.end();
    const events = await relay.upTo("Closed");
    const withheld = expect.stringContaining("withheld");
    const details = fieldsOf(events, "ErrorResponse").map(({ detail }) => detail);
    expect(details).toEqual([withheld, withheld, "Key (id)=(1) already exists."]);
    expect(fieldsOf(events, "RowDescription")).toMatchObject([{ columns: [{ name: "ctid", number: -1 }] }]);
    expect(relay.output).not.toContain("hunter");
  });

  test("a wrong password gets the server's own error, and a cancel request reaches its query", async () => {
    await expect(connect({ ...login, password: "wrong" })).rejects.toMatchObject({
      code: "28P01",
      routine: "auth_failed",
    });
    const session = psqlSession(login);
    session.write("select pg_sleep(100);\n");
    const { connection } = (await relay.upTo("Query")).at(-1);
    await until(
      "the query to run",
      async () =>
        (await query(database.superuser, "select from pg_stat_activity where wait_event = 'PgSleep'")).length > 0,
    );
    session.child.kill("SIGINT");
    await session.waitFor(/57014/);
    const events = await relay.upTo("Closed", (event) => event.connection === connection);
    expect(events.find(({ type }) => type === "CancelRequest")).toMatchObject({
      connection: connection + 1,
      fields: { key: "[REDACTED]" },
    });
  });

  test("a viewer that stops reading holds up no client, and is told what it missed", async () => {
    relay.child.stdout.pause();
    const rows = await query(login, "select repeat('x', 2000) from generate_series(1, 10000)");
    expect(rows).toHaveLength(10_000);
    relay.child.stdout.resume();
    const events = await relay.upTo("Terminate");
    const dropped = fieldsOf(events, "Dropped").reduce((sum, { types }) => sum + types.DataRow, 0);
    expect(dropped).toBeGreaterThan(0);
    expect(dropped + fieldsOf(events, "DataRow").length).toBe(10_000);
    expect(fieldsOf(events, "CommandComplete")).toEqual([{ tag: "SELECT 10000" }]);
    expect((await relay.stop()).code).toBe(0);
  });

  test.for([
    ["", true],
    ["1", false],
  ])("a terminal gets text that cannot steer it, with NO_COLOR=%j", async ([NO_COLOR, hasColour]) => {
    const line = `exec ${process.execPath} ${GATE_BIN} trace ${url} --no-tls`;
    const terminal = new Program("script", ["-qefc", line, "/dev/null"], { env: { NO_COLOR, TERM: "xterm" } });
    const [, port] = await terminal.waitFor(/port=\D*?(?:\[0m)?(\d{4,5}) /);
    await query({ ...login, port: Number(port) }, 'select $1::text as "\x1b[5m"', ["\x1b]0;title\x07\x9b2J\u202e\n"]);
    await terminal.waitFor(/Closed/);
    terminal.write("\x03");
    const { stdout, code } = await terminal.exited;
    // biome-ignore lint/suspicious/noControlCharactersInRegex: the colours
    const plain = stdout.replace(/\x1b\[(?:0|2|3\d)m/g, "");
    expect(plain).toContain(String.raw`← DataRow values=["\u001b]0;title\u0007\u009b2J\u202e\n"]`);
    expect(plain.replaceAll("\r\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    expect([code, plain !== stdout]).toEqual([0, hasColour]);
  });

  test("a password in the target is wrong usage, and is not repeated", async () => {
    const { code, output } = await runGate(["trace", url.replace("//", `//alice:${SECRET}@`)]);
    expect([code, output]).toEqual([2, expect.stringContaining("each client brings its own")]);
    expect(output).not.toContain(SECRET);
  });

  test("a relay to its own address is wrong usage", async () => {
    const { code, output } = await runGate(["trace", url, "--listen", new URL(url).port]);
    expect([code, output]).toEqual([2, expect.stringContaining("its own server")]);
  });
});

describe.runIf(needs("mariadb", "openssl"))("in front of MariaDB", () => {
  let relay;
  let login;
  beforeAll(async () => {
    const { certFile, keyFile } = await issueCertificate();
    const server = await startMariadb([`--ssl-cert=${certFile}`, `--ssl-key=${keyFile}`]);
    const database = await server.createDatabase("shop", "create table people (id int, name text)");
    relay = await startRelay(`mysql://127.0.0.1:${server.port}`, `--cert-file=${certFile}`, `--key-file=${keyFile}`);
    login = { ...database, port: relay.port };
  });

  test("the mariadb client is followed under TLS, and its passwords are hidden", async () => {
    const script = `select 'é', null; select password('${SECRET}'); create user x y identified by '${SECRET}'; show warnings;`;
    expect((await mariadb(login, script, "--ssl")).stdout).toContain("é\tNULL\n*");
    const events = await relay.upTo("Closed");
    expect(typesOf(events).slice(0, 9).join(" ")).toBe(
      "Opened Handshake SSLRequest TLS HandshakeResponse Upstream AuthSwitchRequest AuthResponse OK",
    );
    expect(fieldsOf(events, "HandshakeResponse")).toMatchObject([
      { user: "app", auth_data: "[REDACTED]", capabilities: expect.arrayContaining(["mariadb_cache_metadata"]) },
    ]);
    expect(fieldsOf(events, "TextRow")[0].values).toEqual(["é", null]);
    expect(fieldsOf(events, "ERR")).toMatchObject([{ code: 1064 }]);
    expect(problemsOf(events)).toEqual([]);
    expect(relay.output).not.toMatch(/hunter|upstream-password/);
  });

  test("mysql2 shows prepared statements, binary rows, several results, a file and a change of user", async () => {
    const client = await connectMysql(login, { multipleStatements: true });
    await client.execute("select ?, ?, cast(-5 as signed), date '2030-01-31', x'00ff', ? is null", ["é", 1.5, null]);
    await client.query("select 1; insert into people values (1, 'Al'); select 2");
    const infileStreamFactory = () => Readable.from([Buffer.from("2\tBo\n")]);
    await client.query({ sql: "load data local infile 'a.tsv' into table people", infileStreamFactory });
    await client.changeUser({ user: login.user, password: login.password });
    await client.query("select 3");
    await client.end();
    const events = await relay.upTo("Closed");
    expect(fieldsOf(events, "COM_STMT_EXECUTE")).toMatchObject([{ parameters: ["é", "1.5", null] }]);
    expect(fieldsOf(events, "BinaryRow")).toMatchObject([{ values: ["é", "1.5", "-5", "2030-01-31", "0x00ff", "1"] }]);
    expect(fieldsOf(events, "TextRow").map(({ values }) => values)).toEqual([["1"], ["2"], ["3"]]);
    expect(fieldsOf(events, "OK")[1]).toMatchObject({
      affected_rows: 1,
      status: expect.arrayContaining(["more_results_exists"]),
    });
    expect(fieldsOf(events, "LocalInfileData")).toMatchObject([{ data: "2\tBo\n" }]);
    expect(fieldsOf(events, "COM_CHANGE_USER")).toMatchObject([{ user: "app", auth_data: "[REDACTED]" }]);
    expect(problemsOf(events)).toEqual([]);
  });

  test("passwords stay hidden in later warnings, in JSON, and without backslash escapes", async () => {
    const client = await connectMysql(login);
    const warning = async () => (await client.query("show warnings"))[0][0].Message;
    await client.query("create temporary table accounts (path text, password int)");
    await client.query("insert ignore into accounts (password) values (?)", [SECRET.repeat(20)]);
    await client.query("do 1");
    expect(await warning()).toContain(SECRET);
    const infileStreamFactory = () => Readable.from([Buffer.from(`${SECRET}\n`)]);
    await client.query({ sql: "load data local infile 'a' into table accounts (password)", infileStreamFactory });
    expect(await warning()).toContain(SECRET);
    await client.query("select 1 / 0, ?", [JSON.stringify({ token: `"${SECRET}`, id: 1 })]);
    await warning();
    await client.query("set sql_mode = 'NO_BACKSLASH_ESCAPES'");
    await client.query(String.raw`select 1 from accounts where path = 'c:\' and password = '${SECRET}'`);
    await client.end();
    const events = await relay.upTo("Closed");
    expect(fieldsOf(events, "TextRow").at(-1).values).toEqual(["Warning", "1365", "Division by 0"]);
    expect(problemsOf(events)).toEqual([]);
    expect(relay.output).not.toContain("hunter");
  });

  test("so do stored ones that an error or a warning quotes", async () => {
    const client = await connectMysql(login);
    await client.query("create temporary table api_keys (id int primary key, token varchar(20))");
    await client.query("insert into api_keys values (1, reverse('2retnuh')), (2, reverse('2retnuh'))");
    for (const change of ["add unique (token)", "add unique api_keys_token_key (token)", "modify token date"]) {
      await expect(client.query(`alter table api_keys ${change}`)).rejects.toThrow("hunter");
      await client.query("show warnings");
    }
    await client.query("update api_keys set id = 1").catch(() => {});
    await client.end();
    const errors = fieldsOf(await relay.upTo("Closed"), "ERR");
    expect(errors.at(-1).message).toBe("Duplicate entry '1' for key 'PRIMARY'");
    expect(relay.output).not.toContain("hunter");
  });

  test("a statement and a row of over 16 MB pass whole, and show as one message each", async () => {
    const client = await connectMysql(login);
    const long = "x".repeat(17_000_000);
    const [[{ a }]] = await client.query(`select '${long}' as a`);
    expect(a === long).toBe(true);
    await client.end();
    const events = await relay.upTo("Closed");
    expect(fieldsOf(events, "COM_QUERY")).toMatchObject([{ packets: 2 }]);
    expect(fieldsOf(events, "TextRow")).toMatchObject([
      { packets: 2, values: [`${"x".repeat(4096)}… [17000000 bytes]`] },
    ]);
    expect(typesOf(events).slice(-3)).toEqual(["EOF", "COM_QUIT", "Closed"]);
  });

  test("a client on another machine cannot change user, since the next may need no password", async () => {
    const [host, port] = relay.server.split(":");
    const inProcess = new TraceRelay({
      protocol: "mysql",
      destination: { name: relay.server, host, port: Number(port), tls: { mode: "disable", ca: "" } },
      logger: createLogger({ level: "error", format: "text" }, "trace"),
      valueLength: 10,
    });
    onTestFinished(() => inProcess.stop());
    const address = await inProcess.listen({ host: "127.0.0.1", port: 0 });
    const elsewhere = vi.spyOn(addresses, "isLoopback").mockReturnValue(false);
    const client = await connectMysql({ ...login, port: address.port }).finally(() => elsewhere.mockRestore());
    const long = "\x11".repeat(300_000);
    expect((await client.query(`select length('${long}') as n`))[0]).toEqual([{ n: long.length }]);
    await expect(client.changeUser({ user: login.user, password: login.password })).rejects.toThrow("its own machine");
    await until("the connection to end", () => !inProcess.hasClients);
  });

  test("a relay for Postgres says that this server speaks something else", async () => {
    const { port } = await startRelay(`postgres://${relay.server}`);
    await expect(connect({ ...login, port })).rejects.toThrow("does not speak Postgres");
  });

  test("a wrong password gets the server's own error", async () => {
    await expect(connectMysql({ ...login, password: "wrong" })).rejects.toMatchObject({ errno: 1045 });
  });
});
