import { rego } from "@gate/testing/admin-api";
import { issueCertificate } from "@gate/testing/certificates";
import { tempFile } from "@gate/testing/cleanup";
import { startConnector } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { connectRedis, RawRedis, redisCli, STORED_PASSWORD, startRedis } from "@gate/testing/redis";
import { until } from "@gate/testing/until";
import { beforeAll, expect, test } from "vitest";
import { cliOf } from "../operator/operator.ts";
import { SECRET_KEYS, type Stack } from "./stack.ts";

export function logins(stack: Stack) {
  let [writer, reader] = [];
  const auth = ({ user, password }) => `auth ${user} ${password}`;
  beforeAll(async () => {
    [writer, reader] = [await stack.userUnder(), await stack.userUnder([], { grant: { access: "read" } })];
  });

  test("nothing runs before a login, and a refused one is audited", async () => {
    const client = new RawRedis(stack.port);
    const [wrong, elsewhere] = [
      `auth ${writer.user} wrong`,
      `auth ${writer.name}+${reader.resource} ${writer.password}`,
    ];
    expect(await client.ask("incr n", "hello 3", wrong, elsewhere, "hello 4 auth a b", auth(writer), "incr n")).toMatch(
      /^-NOAUTH .* -NOAUTH .* -WRONGPASS .* -NOPERM .* no live grant .* -NOPROTO .* \+OK :1$/,
    );
    await stack.api.findEvent({ identity: writer.name, kind: "auth", decision: "block" });
    const stranger = new RawRedis(stack.port);
    stranger.send("*2\r\n$4\r\nauth\r\n$20000");
    expect(await stranger.closed).toContain("16KB (limits.redis_login_message_size)");
  });

  test("a token alone says who it is, and HELLO names the application", async () => {
    const user = await stack.userUnder([
      'pre_request := {"action": "block", "reason": input.client.application} if input.redis.command == "get"',
    ]);
    const client = new RawRedis(stack.port);
    expect(await client.ask(`auth ${user.password}`, "incr n")).toBe("+OK :1");
    expect(await client.ask(`hello 3 auth default ${user.password} setname shop`, "get n")).toMatch(
      /^%7 .* -NOPERM shop$/,
    );
  });

  test("AUTH in a session is a new login, which keeps the version and the database, and never reaches the upstream", async () => {
    const client = await RawRedis.loggedIn(reader);
    const stored = [`auth default ${STORED_PASSWORD}`, `HELLO 2 AUTH default ${STORED_PASSWORD}`, "incr n"];
    expect(await client.ask(...stored)).toMatch(/^-WRONGPASS .* -WRONGPASS .* -NOPERM .*reading only/);
    await client.ask(auth(writer), "hello 3", "select 2", "incr n");
    expect(await client.ask(auth(writer), "incr n", "get none")).toBe("+OK :2 _");
    expect(await client.ask("watch n", auth(reader), "multi", auth(reader), "exec")).toMatch(
      /send RESET first .* inside MULTI.* -EXECABORT/,
    );
    expect(await client.ask(auth(reader), "incr n")).toMatch(/^\+OK -NOPERM/);
  });

  test("RESET logs out, and QUIT closes", async () => {
    const client = await RawRedis.loggedIn(writer);
    client.send("multi", "incr n", "reset", "incr n", auth(writer), "incr n", "quit", "incr n");
    expect(await client.closed).toMatch(/^\+OK\s+\+QUEUED\s+\+RESET\s+-NOAUTH.*\s+\+OK\s+:1\s+\+OK\s+$/);
  });

  test("an upstream that is unfit is named so, and one without a password still needs a token", async () => {
    const cluster = await startRedis(["--cluster-enabled", "yes", "--cluster-port", String(await freePort())]);
    const open = await startRedis(["--requirepass", ""]);
    const firstReply = async (resource, change = {}) =>
      RawRedis.replyTo(stack.port, auth({ ...(await stack.userUnder([], { resource })), ...change }));
    expect(await firstReply({ credentials: { password: "stale" } })).toContain("rejected the stored credential");
    expect(await firstReply({ credentials: undefined })).toContain("asks for a password");
    expect(await firstReply({ port: cluster.port })).toContain("cluster mode");
    expect(await firstReply({ port: open.port, credentials: undefined })).toBe("+OK");
    expect(await firstReply({ port: open.port, credentials: undefined }, { password: "any" })).toContain("WRONGPASS");
    await (await connectRedis({ port: open.port })).configSet("maxclients", "1");
    expect(await firstReply({ port: open.port })).toContain("as many clients as it takes");
  });

  test("TLS on both sides, with workers, `gate connect`, and a stop", async () => {
    const [{ ca, caFile, certFile, keyFile }, port] = [await issueCertificate(), await freePort()];
    const config = {
      name: "secure",
      redis_addr: `127.0.0.1:${port}`,
      tls: { enabled: true, cert_file: certFile, key_file: keyFile },
      workers: 2,
      limits: { shutdown_idle_time: "100ms" },
    };
    const [server, connector] = await Promise.all([
      startRedis([], { certFile, keyFile }),
      startConnector({ control: stack.control, config }),
    ]);
    const secure = (tls) => stack.userUnder([], { resource: { port: server.port, tls } });
    const user = { ...(await secure({ mode: "verify-full", ca })), port };
    expect(await RawRedis.replyTo(port, auth(user))).toContain("requires TLS");
    expect(await redisCli(await secure({ mode: "verify-full" }), "ping")).toContain("cannot set up TLS");
    expect(await redisCli(await secure(undefined), "ping")).toContain('set tls.mode to "require"');

    const args = ["connect", user.resource, "--connector", "secure", "--ca-file", caFile, "--database", "3"];
    expect((await cliOf(stack.control, user.password).run([...args, "--", "incr", "n"])).output).toBe("1\n");
    const client = await connectRedis(user, { database: 3, socket: { tls: true, ca } });
    expect(await client.incr("n")).toBe(2);

    const blocked = client.blPop("q", 0).catch((error) => error.message);
    await until("the block", async () =>
      (await redisCli(server, "client list", "--tls", "--insecure")).includes("cmd=blpop"),
    );
    expect((await connector.stop()).code).toBe(0);
    expect(await blocked).toContain("shutting down");
  });

  test("a local resource is passthrough, behind a balancer too", async () => {
    const [port, { server, direct }] = [await freePort(), stack];
    await direct.sendCommand("ACL SETUSER app on >own-password ~* +@all".split(" "));
    await direct.sendCommand("ACL SETUSER open on nopass ~* +@all".split(" "));
    const connector = await startConnector({
      config: {
        redis_addr: `127.0.0.1:${port}`,
        proxy_protocol: { from: ["127.0.0.1/32"] },
        resources: [{ name: "local", protocol: "redis", host: "127.0.0.1", port: server.port, database: 1 }],
        policies: [{ path: tempFile("keys.rego", rego(SECRET_KEYS)) }],
      },
    });
    const wrong = ["auth app wrong", "auth open any", `auth app ${writer.password}`];
    const header = `PROXY TCP4 192.0.2.7 127.0.0.1 4000 ${port}`;
    expect(
      await new RawRedis(port).ask(header, ...wrong, "auth app own-password", "acl whoami", "get secret:1"),
    ).toMatch(/^-WRONGPASS .* asked for no password.* never a Gate token \+OK \$3 app -NOPERM not those keys$/);
    await connector.program.waitFor(/"client_ip":"192.0.2.7".*"request":"GET secret:1"/);
  });
}
