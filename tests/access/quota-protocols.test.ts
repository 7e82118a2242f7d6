import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup.ts";
import { startGate } from "@gate/testing/gate.ts";
import { callerAt, startUpstream } from "@gate/testing/http.ts";
import { java } from "@gate/testing/java.ts";
import { connectMysql, mariadb, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { postgresTool } from "@gate/testing/postgres-tools.ts";
import { stdoutOf } from "@gate/testing/processes.ts";
import { JDBC_DRIVER, MARIADB_DRIVER } from "@gate/testing/requirements.mjs";
import { newKey, sshClient, startSshd } from "@gate/testing/ssh.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";

let gate: Awaited<ReturnType<typeof startGate>>;
let ports: Record<string, number>;
let users = 0;
beforeAll(async () => {
  ports = { mysql: await freePort(), ssh: await freePort(), http: await freePort() };
  const config = Object.fromEntries(Object.entries(ports).map(([name, port]) => [`${name}_addr`, `127.0.0.1:${port}`]));
  gate = await startGate({ sql: "create table marks (n int)", connector: { config } });
});

async function userOn(resource: string, quota: object) {
  const user = await gate.addUser(`user-${++users}`, { resource });
  await gate.api.apply("PATCH", `grants/${user.grantId}`, quota);
  return { ...user, port: ports[resource] ?? user.port };
}

async function countWithJdbc(driver: string, scheme: string, resource: string) {
  const { port, user, password } = await userOn(resource, { max_queries: 7 });
  const url = `jdbc:${scheme}://127.0.0.1:${port}/${resource}`;
  return java(["-cp", driver, join(import.meta.dirname, "Greeting.java"), url, user, password]);
}

describe.runIf(needs("postgresql"))("Postgres", () => {
  test("a pipeline stops at the quota", async () => {
    const user = await userOn("shop", { max_queries: 4 });
    const script = `\\startpipeline\n${"insert into marks values (1);\n".repeat(6)}\\endpipeline\n`;
    const { stderr } = await postgresTool("pgbench", user, ["-n", "-t1", "-Mprepared", "-f-"], script);
    expect(stderr).toContain("is used up");
    await until("the count", async () => (await gate.api.call("GET", `grants/${user.grantId}`)).used_queries === 4);
  });

  test.runIf(needs("jdbc"))("JDBC's own statements are free", async () => {
    expect(await countWithJdbc(JDBC_DRIVER, "postgresql", "shop")).toMatch(/^7 .*quota/);
  });
});

describe.runIf(needs("mariadb"))("MySQL", () => {
  beforeAll(async () => {
    await gate.api.addResource("mysql", await (await startMariadb()).createDatabase("shop"), { protocol: "mysql" });
  });

  test("queries and executions count, and preparing does not", async () => {
    const user = await userOn("mysql", { max_queries: 3 });
    expect((await mariadb(user, "select @@port > 0; select 1")).stdout).toBe("1\n1\n");
    const statement = await (await connectMysql(user)).prepare("select ?");
    await statement.execute([1]);
    await statement.execute([2]);
    await expect(statement.execute([3])).rejects.toMatchObject({
      errno: 1142,
      message: expect.stringMatching(/quota/),
    });
  });

  test("a byte quota stops a huge result", async () => {
    const user = await userOn("mysql", { max_bytes: 500_000 });
    const { stdout, stderr } = await mariadb(user, "select repeat('x', 1000) from seq_1_to_1000000000", "--quick");
    expect(stderr).toContain("max_bytes is 500000");
    expect(stdout.length).toBeLessThanOrEqual(500_000);
  });

  test.runIf(needs("mariadbJdbc"))("JDBC's own statements are free", async () => {
    expect(await countWithJdbc(MARIADB_DRIVER, "mariadb", "mysql")).toMatch(/^7 .*quota/);
  });
});

describe("HTTP", () => {
  let upstream: Awaited<ReturnType<typeof startUpstream>>;
  beforeAll(async () => {
    const endless = (_request, response) => {
      const more = () => response.write(Buffer.alloc(65_536));
      response.writeHead(200, { "content-type": "image/png" }).on("drain", more);
      more();
    };
    upstream = await startUpstream({ "/endless": endless });
    await gate.api.call("POST", "resources", {
      name: "http",
      protocol: "http",
      host: "127.0.0.1",
      port: upstream.port,
    });
  });
  async function callerWith(quota: object) {
    const { token, port } = await userOn("http", quota);
    return callerAt(`http://127.0.0.1:${port}`, { authorization: `Bearer ${token}` });
  }

  test("each request counts", async () => {
    const caller = await callerWith({ max_queries: 3 });
    const replies = await Promise.all(Array.from({ length: 5 }, () => caller.send("/counted")));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 403, 403]);
    expect(upstream.seen).toHaveLength(3);
  });

  test("a byte quota cuts an endless response", async () => {
    const caller = await callerWith({ max_bytes: 500_000 });
    await expect(caller.send("/endless")).rejects.toThrow("aborted");
    await until("the upstream to stop", () => upstream.seen.at(-1).closed);
    expect(await caller.send("/")).toMatchObject({ status: 403, text: expect.stringContaining("quota") });
  });
});

describe.runIf(needs("openssh"))("SSH", () => {
  beforeAll(async () => {
    await gate.api.call("POST", "resources", { name: "ssh", ...(await startSshd()).resource });
  });
  async function clientWith(quota: object) {
    const [{ name, port }, key] = [await userOn("ssh", quota), await newKey()];
    await gate.api.apply("POST", `identities/${name}/ssh-keys`, { public_key: key.publicKey });
    return sshClient(port, `${name}+ssh`, key.file);
  }

  test("commands and files count, and looking around does not", async () => {
    const [client, folder] = [await clientWith({ max_queries: 3 }), tempDir()];
    writeFileSync(join(folder, "a"), "text");
    await stdoutOf(client.sftp(`ls ${folder}\nput -p ${folder}/a ${folder}/b\nget ${folder}/b ${folder}/c\n`));
    expect((await client.ssh("echo last")).stdout).toBe("last\n");
    expect(await client.ssh("echo more")).toMatchObject({ code: 126, stderr: expect.stringContaining("quota") });
  });

  test("a byte quota stops an endless command", async () => {
    const { stdout, stderr } = await (await clientWith({ max_bytes: 500_000 })).ssh("yes");
    expect(stderr).toContain("max_bytes is 500000");
    expect(stdout.length).toBeLessThan(600_000);
  });
});
