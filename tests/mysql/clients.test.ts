import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { authenticate, storedProver } from "@gate/connector/protocols/mysql/login/upstream-auth.ts";
import { Capability, OPTIONAL, OWN } from "@gate/connector/protocols/mysql/wire/capabilities.ts";
import { Channel } from "@gate/connector/protocols/mysql/wire/channel.ts";
import { int } from "@gate/connector/protocols/mysql/wire/fields.ts";
import { helloPacket, readGreeting } from "@gate/connector/protocols/mysql/wire/handshake.ts";
import { Command, command, isEof, readError } from "@gate/connector/protocols/mysql/wire/packets.ts";
import { issueCertificate } from "@gate/testing/certificates.ts";
import { cleanUpLater, tempFile } from "@gate/testing/cleanup.ts";
import { java } from "@gate/testing/java.ts";
import { clientFlags, connectMysql, mariadb, ORACLE, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { Program, run, stdoutOf } from "@gate/testing/processes.ts";
import { MARIADB_DRIVER } from "@gate/testing/requirements.mjs";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { MARKER } from "../postgres/shop.ts";
import { outcomes, startShop } from "./shop.ts";

/** A client for commands that no driver here sends. */
async function rawClient({ host, port, user, password, database }, capabilities = OWN | OPTIONAL) {
  const socket = connect(port, host).on("error", () => {});
  cleanUpLater(() => socket.destroy());
  const channel = new Channel(socket);
  const greeting = readGreeting(await channel.read());
  const hello = { capabilities, collation: 45, user, database, attributes: Buffer.alloc(0) };
  const { verdict } = await authenticate(channel, greeting, storedProver(password), (plugin, authData) =>
    helloPacket({ ...hello, plugin, authData }),
  );
  /** The answer up to its `eofs`th EOF packet, or its first packet. */
  async function send(payload: Buffer, eofs = 0) {
    channel.sequence = 0;
    const packets = [await channel.ask(payload)];
    while (packets[0][0] !== 0xff && packets.filter((one) => isEof(one[0], one.length)).length < eofs)
      packets.push(await channel.read());
    return packets;
  }
  return { socket, channel, greeting, verdict, send };
}

describe.runIf(needs("mariadb", "openssl"))("MySQL", () => {
  let gate: Awaited<ReturnType<typeof startShop>>;
  let certificate: Awaited<ReturnType<typeof issueCertificate>>;
  let secure: Awaited<ReturnType<typeof gate.addConnector>>;
  beforeAll(async () => {
    certificate = await issueCertificate("DNS:gate.example,IP:127.0.0.1");
    gate = await startShop({ server: [`--ssl-cert=${certificate.certFile}`, `--ssl-key=${certificate.keyFile}`] });
    const tls = { enabled: true, cert_file: certificate.certFile, key_file: certificate.keyFile };
    secure = await gate.addConnector({
      tls,
      mysql: { server_version: "8.4.0", auth_plugin: "caching_sha2_password", disabled_capabilities: ["local_files"] },
    });
  });
  const isSleeping = async (seconds: number) =>
    (
      await outcomes(
        gate.upstream,
        `select 1 from information_schema.processlist where info like 'select sleep(${seconds})%'`,
      )
    )[0].length > 0;

  describe("logging in", () => {
    test("the greeting is true for the upstream, unless the configuration says otherwise", async () => {
      const [direct, gated] = [(await rawClient(gate.upstream)).greeting, (await rawClient(gate.plain)).greeting];
      expect(gated.version).toBe(direct.version);
      expect(gated.capabilities & ~direct.capabilities).toBe(0);
      const configured = readGreeting(await new Channel(connect(secure.mysqlPort, "127.0.0.1")).read());
      expect([configured.version, configured.plugin, configured.capabilities & 0x80]).toEqual([
        "8.4.0",
        "caching_sha2_password",
        0,
      ]);
    });

    test.for(["mysql_native_password", "caching_sha2_password"])(
      "a token works by %s, whichever the greeting names",
      async (plugin) => {
        for (const [port, flags] of [
          [gate.plain.port, []],
          [secure.mysqlPort, [`--ssl-ca=${certificate.caFile}`, "--ssl-verify-server-cert"]],
        ]) {
          const login = { ...gate.plain, port };
          expect(await stdoutOf(mariadb(login, "select 1", `--default-auth=${plugin}`, ...flags))).toBe("1");
          expect(
            (await mariadb({ ...login, password: "wrong" }, "select 1", `--default-auth=${plugin}`, ...flags)).stderr,
          ).toContain("1045");
        }
      },
    );

    test("with TLS on, a client must use it", async () => {
      await expect(connectMysql({ ...gate.plain, port: secure.mysqlPort })).rejects.toMatchObject({ errno: 3159 });
    });

    test("names are read in the login's character set", async () => {
      await gate.addResource("accented", await gate.server.createDatabase("café"));
      const login = { ...(await gate.addUser("latin", { resource: "accented" })), database: "café" };
      for (const [database, charset] of [
        ["café", "latin1"],
        ["accented", "latin1"],
        ["café", "utf8mb4"],
      ]) {
        const connection = await connectMysql({ ...login, database }, { charset, rowsAsArray: true });
        expect((await connection.query("select database()"))[0]).toEqual([["café"]]);
      }
    });

    test("towards the upstream, TLS follows the resource's mode, and failures say what failed", async () => {
      let count = 0;
      /** Each has a new database, so that Gate must read the catalog on a connection of its own too. */
      async function cipherWith(fields: object) {
        const upstream = await gate.server.createDatabase(
          `tls${++count}`,
          "create table ordered select * from shopdb.orders",
        );
        await gate.addResource(`resource-${count}`, upstream, fields);
        const [[[, cipher]], rows] = await outcomes(
          await gate.addUser(`user-${count}`, { resource: `resource-${count}` }),
          ["show status like 'Ssl_cipher'", "select count(*) from ordered"],
        );
        expect(rows).toEqual([[3]]);
        return cipher;
      }
      expect(await cipherWith({ tls: { mode: "verify-full", ca: certificate.ca } })).not.toBe("");
      expect(await cipherWith({ tls: { mode: "disable" } })).toBe("");
      await expect(cipherWith({ tls: { mode: "verify-ca", ca: (await issueCertificate()).ca } })).rejects.toThrow(
        /cannot set up TLS/,
      );
      await expect(cipherWith({ port: await freePort() })).rejects.toThrow(/cannot reach the upstream/);
      await expect(cipherWith({ credentials: { username: "app", password: "outdated" } })).rejects.toThrow(
        /rejected the stored credential/,
      );
    });

    test("in passthrough the upstream checks the password, masks apply, and there must be a password", async () => {
      await outcomes(
        gate.upstream,
        "create user masked identified by 'own'; grant select, show view on shopdb.* to masked; create user open; grant select on shopdb.* to open",
      );
      await gate.addResource("through", gate.upstream, { credentials: undefined });
      const login = { ...gate.plain, user: "masked", password: "own", database: "through" };
      expect(await stdoutOf(mariadb(login, "select tax_id from contacts where id = 1"))).toBe("[REDACTED]");
      await expect(connectMysql({ ...login, password: "wrong" })).rejects.toMatchObject({ errno: 1045 });
      await expect(connectMysql({ ...login, password: gate.masked.password })).rejects.toThrow(/never a Gate token/);
      await expect(connectMysql({ ...login, user: "open", password: "" })).rejects.toThrow(/asked for no password/);
    });

    // MySQL does not listen on TCP in that mode.
    if (!ORACLE)
      test("in passthrough, a server that checks no passwords lets nobody in", async () => {
        const { port } = await startMariadb(["--skip-grant-tables"]);
        await gate.addResource("unchecked", { ...gate.upstream, port, database: "mysql" }, { credentials: undefined });
        const login = { ...gate.plain, user: "anybody", password: "anything", database: "unchecked" };
        await expect(connectMysql(login)).rejects.toThrow(/asked for no password/);
      });

    test("a change of user that names no database stays on the resource", async () => {
      await gate.addResource("other");
      const user = await gate.addUser("roaming");
      await gate.api.apply("POST", "grants", { identity: "roaming", resource: "other", access: "read" });
      const connection = await connectMysql({ ...gate.plain, user: "plain+shop", database: "" });
      await connection.changeUser({ user: "roaming", password: user.password });
      await connection.query("delete from orders where false");
    });

    test("a change of user gets its collation, also one whose number a login has no room for", async () => {
      async function changed(login) {
        const connection = await connectMysql(login, { charset: "latin1", rowsAsArray: true });
        await connection.changeUser({ charset: "UTF8MB4_0900_BIN" });
        return (await connection.query("select @@collation_connection, @@character_set_results, hex('é')"))[0];
      }
      const direct = await changed(gate.upstream);
      expect(direct).toEqual([[ORACLE ? "utf8mb4_0900_bin" : expect.any(String), "utf8mb4", "C3A9"]]);
      expect(await changed(gate.plain)).toEqual(direct);
    });

    test("a login with MySQL's default collation is in UTF-8, whatever the server's own default", async () => {
      const defaultTo = (charset) => outcomes(gate.upstream, `set global character_set_client = ${charset}`);
      await defaultTo("latin1");
      const connection = await connectMysql(gate.plain, { charset: "UTF8MB4_0900_AI_CI", rowsAsArray: true });
      await defaultTo("utf8mb4");
      expect((await connection.query("select @@character_set_client, 'é'"))[0]).toEqual([["utf8mb4", "é"]]);
    });

    test("a client that would compress unasked is told not to, and one that heeds the greeting gets in", async () => {
      const { verdict } = await rawClient(gate.plain, OWN | Capability.Compress);
      expect(readError(verdict).message).toMatch(/turn compression off/);
      expect(await stdoutOf(mariadb(gate.plain, "select 1", "--compress"))).toBe("1");
      await (await connectMysql(gate.plain, { compress: true })).ping();
    });

    test("changing the user is a new login", async () => {
      const connection = await connectMysql(gate.plain, { rowsAsArray: true });
      await connection.query("select ssn into @kept from customers where id = 1");
      await connection.changeUser({ user: "masked", password: gate.masked.password, database: "shop" });
      expect((await connection.query("select @kept, ssn from customers where id = 1"))[0]).toEqual([
        [null, "[REDACTED]"],
      ]);
      await expect(connection.changeUser({ user: "plain", password: "wrong", database: "shop" })).rejects.toMatchObject(
        { errno: 1045 },
      );
    });
  });

  describe("the mariadb client", () => {
    test("loads a local file, and moves packets over 16 MB, masked too", async () => {
      const file = tempFile("ids.csv", "1\n2\n3\n".repeat(100_000));
      const script = `create temporary table t (id int); load data local infile '${file}' into table t character set utf8mb4; select sum(id) from t;
        select length('${"x".repeat(17e6)}'); select repeat('y', 17000000), ssn, repeat(ssn, 1500000) from customers where id = 1;`;
      const [sum, length, row] = (
        await stdoutOf(mariadb(gate.masked, script, "--local-infile=1", "--max-allowed-packet=128M"))
      ).split("\n");
      expect([sum, length, row.length, row.slice(17e6)]).toEqual([
        "600000",
        "17000000",
        17e6 + 22,
        "\t[REDACTED]\t[REDACTED]",
      ]);
    });

    test("works in another character set", async () => {
      const input = Buffer.from("select hex(name), email from customers where name = 'Zoë Ångström'", "latin1");
      expect(await stdoutOf(mariadb(gate.masked, input, "--default-character-set=latin1"))).toMatch(
        /^5A6FC3AB\w+\tz\*\*\*@example\.org$/,
      );
    });

    test("stops a query on Ctrl-C, also with several resources to choose from", async () => {
      await gate.addResource("second");
      await gate.api.apply("POST", "grants", { identity: "plain", resource: "second", access: "read" });
      const session = new Program("mariadb", [
        ...clientFlags(gate.plain),
        "--execute=select sleep(61) from orders",
        "shop",
      ]);
      await until("the query to run", () => isSleeping(61));
      session.child.kill("SIGINT");
      await until("the query to stop", async () => !(await isSleeping(61)));
    });
  });

  test("nobody kills another identity's session, by either id", async () => {
    const [victim, own, other] = [
      await connectMysql(gate.plain),
      await connectMysql(gate.plain),
      await connectMysql(gate.masked),
    ];
    const [[{ id }]] = await victim.query("select connection_id() as id");
    for (const sql of [`kill ${victim.threadId}`, `kill query ${id}`])
      await expect(other.query(sql)).rejects.toMatchObject({ errno: 1095 });
    for (const sql of ["kill user app", `kill ${id} + 0`, `execute immediate 'kill ${id}'`])
      await expect(other.query(sql)).rejects.toMatchObject({ errno: 1142 });
    await victim.ping();
    await own.query(`kill ${id}`);
    await expect(victim.query("select 1")).rejects.toThrow();
  });

  test("revoking a grant ends the session and its query", async () => {
    const user = await gate.addUser("revoked");
    const ended = (await connectMysql(user)).query("select sleep(62)").catch((error) => error);
    await until("the query to run", () => isSleeping(62));
    await gate.api.apply("DELETE", `grants/${user.grantId}`);
    expect(await ended).toMatchObject({ errno: 1142 });
    await until("the query to stop", async () => !(await isSleeping(62)));
  });

  test("a shutdown lets a running query finish, over TLS and after a change of user", async () => {
    const connector = await gate.addConnector({
      tls: { enabled: true },
      mysql: { auth_plugin: "caching_sha2_password" },
    });
    const connection = await connectMysql(
      { ...gate.plain, port: connector.mysqlPort },
      { ssl: { rejectUnauthorized: false }, rowsAsArray: true },
    );
    await connection.changeUser({ user: "masked", password: gate.masked.password });
    const running = connection.query("select sleep(2), ssn from customers where id = 1");
    await until("the query to run", () => isSleeping(2));
    await connector.stop();
    expect((await running)[0]).toEqual([[0, "[REDACTED]"]]);
  });

  test("a client that leaves in mid-query ends its session, and the query", async () => {
    const { channel, socket } = await rawClient(await gate.addUser("leaving"));
    channel.sequence = 0;
    channel.write(command(Command.Query, Buffer.from("select sleep(63)")));
    await until("the query to run", () => isSleeping(63));
    socket.end();
    expect((await gate.api.findEvent({ identity: "leaving", kind: "request" })).error).toContain("session ended");
    await until("the query to stop", async () => !(await isSleeping(63)));
  });

  test("a client that leaves in mid-file loads nothing, and the audit says that it failed", async () => {
    const { channel, socket, send } = await rawClient(await gate.addUser("loading"));
    await send(command(Command.Query, Buffer.from("load data local infile 'rows' into table orders")));
    channel.write(Buffer.from("13\t1\t1\tnote\n"));
    socket.end();
    expect((await gate.api.findEvent({ identity: "loading", kind: "request" })).error).toContain("session ended");
    expect(await outcomes(gate.upstream, "select id from orders where id = 13")).toEqual([[]]);
  });

  test("the audit has the text that could not be read, and nothing for commands that ran nothing", async () => {
    const { send } = await rawClient(await gate.addUser("audited"));
    expect(readError((await send(command(Command.Execute, int(4, 77), Buffer.of(0), int(4, 1))))[0]).code).toBe(1243);
    expect(readError((await send(command(Command.BulkExecute, int(4, 77), int(2, 0))))[0]).code).toBe(1295);
    await send(command(Command.Query, Buffer.from("set names gbk")));
    await send(command(Command.Query, Buffer.from("select 'unreadable \x81'", "latin1")));
    await gate.api.findEvent({ identity: "audited", decision: "block", q: "unreadable" });
    expect((await gate.api.call("GET", "audit?identity=audited&decision=block")).events).toHaveLength(1);
  });

  test("parameter types that came with a refused run hold for the next", async () => {
    const { send } = await rawClient(gate.plain);
    const [prepared] = await send(command(Command.Prepare, Buffer.from("select concat(?) as typed")), 2);
    const execute = (...rest: Buffer[]) =>
      send(command(Command.Execute, prepared.subarray(1, 5), Buffer.of(0), int(4, 1), Buffer.of(0), ...rest), 2);
    const [asText, asInteger, asBefore] = [Buffer.of(1, 253, 0), Buffer.of(1, 3, 0), Buffer.of(0)];
    await execute(asText, Buffer.from("\x01a"));
    await gate.api.addPolicy("pause", 'pre_request := {"action": "block"} if contains(input.query.text, "as typed")');
    expect(readError((await execute(asInteger, int(4, 1)))[0]).code).toBe(1142);
    await gate.api.apply("DELETE", "policies/pause");
    expect((await execute(asBefore, int(4, 2))).at(-2).subarray(3).toString()).toBe("2");
  });

  test.for([2, 8])("query attributes behind %i parameters are refused, and never taken for values", async (count) => {
    const { channel, send } = await rawClient(gate.plain);
    const [prepared] = await send(command(Command.Prepare, Buffer.from(`select concat(${Array(count).fill("?")})`)), 2);
    const id = prepared.subarray(1, 5);
    /** As libmysqlclient writes it, with each attribute as one more parameter. */
    function execute(attributes: number, hasLongData: boolean) {
      channel.sequence = 0;
      if (hasLongData) channel.write(command(Command.SendLongData, id, int(2, 0), Buffer.from("a")));
      const nulls = Buffer.alloc((count + attributes + 7) >> 3);
      const types = [Buffer.of(254, 0), ...Array(count - 1).fill(int(2, 8)), ...Array(attributes).fill(int(2, 254))];
      const values = [
        Buffer.from(hasLongData ? "" : "\x01a"),
        ...Array(count - 1).fill(int(8, 1)),
        ...Array(attributes).fill(Buffer.from("\x02eu")),
      ];
      return send(command(Command.Execute, id, Buffer.of(0), int(4, 1), nulls, Buffer.of(1), ...types, ...values), 2);
    }
    for (const [attributes, hasLongData] of [
      [1, true],
      [1, false],
      [3, false],
    ] as const) {
      expect(readError((await execute(attributes, hasLongData))[0]).message).toMatch(/query attributes/);
      expect((await execute(0, hasLongData)).at(-2).subarray(3).toString()).toBe("a".padEnd(count, "1"));
    }
  });

  if (!ORACLE)
    test("mariadb-dump gives the same dump, which restores through Gate with its binary values", async () => {
      await outcomes(
        gate.upstream,
        "create table blobs (data blob); insert into blobs values (x'00ff275c80f48fba80c3a9'); commit",
      );
      const dump = (login, ...flags) =>
        run("sh", ["-c", 'mariadb-dump "$@" | base64', "sh", ...clientFlags(login), "--skip-comments", ...flags]);
      const bytesOf = async (...args) => Buffer.from(await stdoutOf(dump(...args)), "base64");
      expect((await dump({ ...gate.plain, user: "plain+shop" }, "--flush-logs", "shopdb", "orders")).stderr).toBe("");
      const expected = await bytesOf(gate.upstream, "--routines", "shopdb");
      const backup = { ...(await gate.addUser("backup", { access: "read" })), user: "backup+shop" };
      expect((await bytesOf(backup, "--routines", "shopdb")).toString("latin1")).toBe(expected.toString("latin1"));
      const masked = (
        await bytesOf({ ...gate.masked, user: "masked+shop" }, "--single-transaction", "shopdb", "customers")
      ).toString();
      expect(masked).toContain("(1,'Ada Sample','a***@example.com','[REDACTED]','eu',NULL,'1981-03-04')");
      expect(masked).not.toMatch(MARKER);

      const copy = await gate.server.createDatabase("copy");
      await gate.addResource("copy", copy, { database: "" });
      const restorer = {
        ...(await gate.addUser("restorer", { resource: "copy" })),
        user: "restorer+copy",
        database: "",
      };
      expect(
        (await mariadb(restorer, Buffer.concat([Buffer.from("use copy;\n"), expected]), "--binary-mode")).stderr,
      ).toBe("");
      expect(await outcomes(copy, "select hex(data), name_of(1) from blobs")).toEqual([
        [["00FF275C80F48FBA80C3A9", "Ada Sample"]],
      ]);
    });

  test.runIf(needs("sysbench"))("sysbench runs", async () => {
    const { host, port, user, password } = gate.masked;
    const flags = Object.entries({ host, port, user, password, db: "shop" }).map(
      ([name, value]) => `--mysql-${name}=${value}`,
    );
    const sysbench = (...args) => stdoutOf(run("sysbench", ["oltp_read_write", ...flags, "--table-size=200", ...args]));
    await sysbench("prepare");
    expect(await sysbench("--events=40", "--threads=2", "run")).toMatch(/transactions:\s+40 /);
  });

  test.runIf(needs("mariadbJdbc"))("JDBC: metadata, long data, batches, procedures and cancelling", async () => {
    const { host, port, user, password } = gate.masked;
    const args = [
      "-cp",
      MARIADB_DRIVER,
      join(import.meta.dirname, "Statements.java"),
      `jdbc:mariadb://${host}:${port}/shop?useServerPrepStmts=true&useBulkStmts=true`,
      user,
      password,
    ];
    expect((await java(args)).split("\n")).toEqual([
      "columns note",
      "keys id",
      "prepared a***@example.com null 1981-03-04 300000",
      "batch 500",
      "first Ada Sample",
      "second [REDACTED] eu",
      // MySQL describes it as binary, and only text is given a placeholder.
      ORACLE ? "out null" : "out [REDACTED]",
      "cancelled 1317",
    ]);
  });

  test("mysql2: binary rows of every kind of type are masked, and the rest kept", async () => {
    const sql =
      "select 1.5e0, cast(2 as decimal), ssn, null, salary, time '01:02:03', email, born, id, cast(id as float) from customers where id = ?";
    const rows = async (login) => (await (await connectMysql(login, { rowsAsArray: true })).execute(sql, [1]))[0][0];
    expect(await rows(gate.masked)).toEqual(
      Object.assign(await rows(gate.upstream), { 2: "[REDACTED]", 4: null, 6: "a***@example.com" }),
    );
  });

  test("a cursor's rows are masked, and a policy that comes later stops it", async () => {
    const { send } = await rawClient(gate.masked);
    const id = (
      await send(command(Command.Prepare, Buffer.from("select ssn as cursor_row from customers order by id")), 1)
    )[0].subarray(1, 5);
    await send(command(Command.Execute, id, Buffer.of(1), int(4, 1)), 1);
    const fetch = () => send(command(Command.Fetch, id, int(4, 1)), 1);
    expect((await fetch())[0].subarray(3).toString()).toBe("[REDACTED]");
    await gate.api.addPolicy("stop", 'pre_request := {"action": "block"} if contains(input.query.text, "cursor_row")');
    expect(readError((await fetch())[0]).code).toBe(1142);
  });

  test("replication is refused, and a malformed packet ends that one session", async () => {
    const [{ send, socket }, bystander] = [await rawClient(gate.plain), await connectMysql(gate.plain)];
    expect(readError((await send(command(0x12, Buffer.alloc(10))))[0]).message).toContain("replication");
    const closed = once(socket, "close");
    expect(readError((await send(command(Command.Execute, Buffer.of(1))))[0]).code).toBe(1835);
    await closed;
    await bystander.ping();
  });

  test.for([
    ["out of order", Buffer.of(0xff, 0xff, 0xff, 7)],
    ["empty", Buffer.of(0, 0, 0, 0)],
  ])("a packet that is %s gets an error that follows it in number", async ([, bytes]) => {
    const { socket, channel } = await rawClient(gate.plain);
    socket.write(bytes);
    expect(readError(await channel.read(bytes[3] + 1)).code).toBe(1835);
  });
});
