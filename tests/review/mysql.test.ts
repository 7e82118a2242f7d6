import { clientFlags, connectMysql } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { Program } from "@gate/testing/processes.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { startShop } from "../mysql/shop.ts";
import { reviewerAt, reviewIf, settled } from "./reviewer.ts";

describe.runIf(needs("mariadb"))("MySQL", () => {
  let gate, reviewer, direct;
  beforeAll(async () => {
    gate = await startShop();
    await gate.api.addPolicy("four-eyes", reviewIf('input.query.type == "insert"'));
    reviewer = reviewerAt(gate.api);
    direct = await connectMysql(gate.upstream);
    await direct.query("create table notes (note text, password text)");
  });

  const add = (note: string) => `insert into notes (note) values ('${note}')`;
  const count = async (note: string) => (await direct.query("select 1 from notes where note = ?", [note]))[0].length;

  test("a statement runs only once approved, and the session outlives a denial", async () => {
    const client = await connectMysql(gate.plain);
    const approved = client.query(add("first"));
    await reviewer.held("first");
    expect(await count("first")).toBe(0);
    await reviewer.approve("first");
    expect((await approved)[0].affectedRows).toBe(1);
    expect((await gate.api.findEvent({ q: "first" })).reason).toMatch(/^approved by/);

    const denied = settled(client.query(add("second")));
    const { id } = await reviewer.deny("second");
    expect(await denied).toMatchObject({ errno: 1142, message: expect.stringContaining(id) });
    expect([await count("second"), (await client.query("select 1 n"))[0]]).toEqual([0, [{ n: 1 }]]);
  });

  test("each execution of a prepared statement is reviewed with its values", async () => {
    const client = await connectMysql(gate.plain, { timezone: "Z" });
    const sql = "insert into notes (note, password) values (concat_ws('?', ?, ?, ?, ?), ?)";
    for (const note of ["Zoë", "again"]) {
      const pending = client.execute(sql, [note, -1.5, null, new Date("2020-01-02T03:04:05Z"), "hunter22"]);
      const { request } = await reviewer.approve(note);
      expect(request.match(/(?<== ).*/g)).toEqual([`"${note}"`, "-1.5", "NULL", "2020-01-02 03:04:05", "[REDACTED]"]);
      expect((await pending)[0].affectedRows).toBe(1);
    }
  });

  test("long data waits in Gate, is shown, and goes with its own execution only", async () => {
    const client = await connectMysql(gate.plain);
    const { statement } = await client.prepare("insert into notes (note) values (?)");
    const packet = (command, rest) => {
      const bytes = Buffer.concat([Buffer.of(5 + rest.length, 0, 0, 0, command, 0, 0, 0, 0), rest]);
      bytes.writeUInt32LE(statement.id, 5);
      return bytes;
    };
    // mysql2 cannot send long data, so its socket is taken over.
    const socket = client.connection.stream.removeAllListeners("data");
    for (const [piece, decide] of [
      ["denied", reviewer.deny],
      ["approved", reviewer.approve],
    ]) {
      const answer = new Promise((resolve) => socket.once("data", resolve));
      for (const text of ["long ", piece]) socket.write(packet(0x18, Buffer.from(`\0\0${text}`)));
      socket.write(packet(0x17, Buffer.of(0, 1, 0, 0, 0, 0, 1, 0xfc, 0)));
      await decide(`-- $1 = "long ${piece}"`);
      await answer;
    }
    expect([await count("long denied"), await count("long approved")]).toEqual([0, 1]);
  });

  test("KILL QUERY withdraws the user's own statement, and so does hanging up", async () => {
    const client = await connectMysql(gate.plain);
    const killed = settled(client.query(add("killed")));
    const request = await reviewer.held("killed");
    const kill = async (user) => settled((await connectMysql(user)).query(`KILL QUERY ${client.threadId}`));
    expect(await kill(gate.masked)).toMatchObject({ errno: 1095 });
    expect(await kill(gate.plain)).not.toBeInstanceOf(Error);
    expect(await killed).toMatchObject({ errno: 1317 });
    await reviewer.withdrawn(request);

    void settled(client.query(add("abandoned")));
    const abandoned = await reviewer.held("abandoned");
    client.destroy();
    await reviewer.withdrawn(abandoned);
    expect((await gate.api.findEvent({ q: "abandoned" })).decision).toBe("block");
  });

  test("the mariadb client shows the id in a terminal, Ctrl-C withdraws, and a script is undisturbed", async () => {
    const flags = [...clientFlags(gate.plain), "shop"];
    const terminal = new Program("script", ["-qec", `exec mariadb ${flags.join(" ")}`, "/dev/null"], {
      env: { MYSQL_HISTFILE: "/dev/null" },
    });
    await terminal.waitFor(/\]> /);
    terminal.write(`${add("typed")};\n`);
    const request = await reviewer.held("typed");
    await terminal.waitFor(new RegExp(`waits for review as ${request.id}`));
    terminal.write("\x03");
    await terminal.waitFor(/ERROR 1317/);
    await reviewer.withdrawn(request);

    const script = new Program("mariadb", [...flags, "--batch", "-N", "-e", `${add("scripted")}; select 7`]);
    await reviewer.approve("scripted");
    expect(await script.exited).toMatchObject({ code: 0, output: "7\n" });
  });

  test("revocation ends a wait, and stops a statement that never looks at its connection", async () => {
    const user = await gate.addUser("leaving");
    const busy = "select benchmark(100000000000, 1)";
    const isRunning = async () =>
      (await direct.query("select 1 from information_schema.processlist where info = ?", [busy]))[0].length > 0;
    const outcomes = [add("revoked"), busy].map(async (sql) => settled((await connectMysql(user)).query(sql)));
    const request = await reviewer.held("revoked");
    await until("the statement to run", isRunning);
    await gate.api.call("DELETE", `grants/${user.grantId}`);
    for (const outcome of outcomes) expect((await outcome).message).toMatch(/no live grant/);
    await until("the statement to stop", async () => !(await isRunning()));
    await reviewer.withdrawn(request);
  });
});
