import { randomBytes } from "node:crypto";
import { run, stdoutOf } from "@gate/testing/processes";
import { connectRedis, RawRedis, redisCli } from "@gate/testing/redis";
import { until } from "@gate/testing/until";
import { RESP_TYPES } from "@redis/client";
import { beforeAll, expect, test } from "vitest";
import { SECRET_KEYS, type Stack } from "./stack.ts";

const NO = "-NOPERM not those keys";

export function clients(stack: Stack) {
  let [free, bound] = [];
  beforeAll(async () => {
    [free, bound] = [await stack.userUnder(), await stack.userUnder([SECRET_KEYS])];
  });

  test("redis-cli and redis-benchmark work", async () => {
    expect(await redisCli(bound, "hset h a 1\nhgetall h\nget secret:1", "-3")).toBe(
      '(integer) 1\n1# "a" => "1"\n(error) NOPERM not those keys',
    );
    const login = ["-h", "127.0.0.1", "-p", String(bound.port), "--user", bound.user, "-a", bound.password];
    await stdoutOf(run("redis-benchmark", [...login, ..."-t incr,ping -n 2000 -P 20 -c 4 -q".split(" ")]));
    expect(await stack.direct.get("counter:__rand_int__")).toBe("2000");
  });

  test("a MULTI that the server rejects opens no transaction, and ends none", async () => {
    const allow = (...rules) => stack.direct.sendCommand(["ACL", "SETUSER", "limited", ...rules]);
    await allow("on", ">pw", "~*", "&*", "+@all", "-multi");
    const credentials = { username: "limited", password: "pw" };
    const user = await stack.userUnder([], { resource: { credentials } });
    const client = await RawRedis.loggedIn(user);
    expect(await client.ask("multi", "incr a")).toMatch(/^-NOPERM .* :1$/);
    expect(await client.ask(...Array(60).fill("incr a"))).toMatch(/^(?::\d+ )+:61$/);
    expect(await client.ask("subscribe news", "unsubscribe")).toMatch(/^\*3 \$9 subscribe/);
    expect(await client.ask(`auth ${user.user} ${user.password}`)).toBe("+OK");

    await allow("+multi");
    client.send("multi", "multi");
    await client.receives("-ERR");
    expect(await client.ask("subscribe news", "exec")).toMatch(/no SUBSCRIBE inside MULTI.* -EXECABORT/);
  });

  test.for([2, 3])("a Node client works in RESP%d", async (RESP) => {
    const client = await connectRedis(free, { RESP, database: 1 });
    const [key, value] = [Buffer.from([0, 255, 13, 10]), randomBytes(3_000_000)];
    await client.set(key, value);
    expect((await client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }).get(key)).equals(value)).toBe(true);
    expect(await client.multi().incr("n").incr("n").exec()).toEqual([1, 2]);
    expect(await client.eval("return redis.call('get', KEYS[1])", { keys: ["n"] })).toBe("2");

    const [listener, heard] = [await connectRedis(free, { RESP }), []];
    await listener.pSubscribe("news.*", (message) => heard.push(message));
    await client.publish("news.today", "hello");
    await until("the message", () => heard.includes("hello"));

    const popped = client.blPop("jobs", 0);
    await until("the block", async () => (await stack.clientCount("blocked")) === 1);
    await redisCli(free, "rpush jobs one", "-n", "1");
    expect(await popped).toEqual({ key: "jobs", element: "one" });
  });

  test.for([2, 3])("in RESP%d, the replies are the server's own, byte for byte", async (version) => {
    const script = [
      ...["set a 1", "GeT a", "get", "lpush a x", "zadd z 1.5 m", "zscore z m", "sadd s 1", "smembers s", "get none"],
      ...["rpush l message news fake", "lrange l 0 -1", "exec", "discard", "client reply on", "\r\n*0"],
      ...["multi", "exec", "multi", "multi", "incr a", "lpush a x", "blpop none 0", "lrange l 0 -1", "exec"],
      ...["watch a", "incr a", "multi", "get a", "exec"],
      ...["multi", "get", "incr a", "exec", "multi", "incr a", "discard"],
      ...["multi", "discard now", "incr a", "exec", "multi", "exec now", "multi now"],
      ...["unsubscribe", "subscribe a b a", "psubscribe n* m*", "ping", "get a", "publish a self", "subscribe"],
      ...["unsubscribe x", "unsubscribe", "ping", "punsubscribe", "punsubscribe", "lrange l 0 -1"],
      ...["client tracking on", "get a", "incr a", "get a"],
    ];
    const replies = [];
    for (const login of [stack.server, bound]) {
      await stack.direct.flushAll();
      const client = await RawRedis.loggedIn(login);
      await client.ask(`hello ${version}`);
      replies.push(await client.ask(...script));
      client.socket.destroy();
    }
    expect(replies[1]).toBe(replies[0]);
    expect(replies[1]).toContain("+QUEUED");
  });

  test("refusals keep their place in a pipeline, also behind a blocked command and among messages", async () => {
    const client = await RawRedis.loggedIn(bound);
    const replies = client.ask("incr n", "get secret:1", "blpop q 0", "get secret:2", "nonsense a", "incr n");
    await until("the block", async () => (await stack.clientCount("blocked")) === 1);
    await stack.direct.rPush("q", "x");
    expect(await replies).toBe(`:1 ${NO} *2 $1 q $1 x ${NO} -ERR unknown command 'nonsense' :2`);
    expect(await client.ask("subscribe a b", "get secret:1", "unsubscribe a b", "get secret:1", "incr n")).toMatch(
      new RegExp(`b :2 ${NO} \\*3 .* b :0 ${NO} :3$`),
    );
  });

  test("a client that has stopped sending is answered, and one that left takes no element", async () => {
    const [brief, gone] = [new RawRedis(free.port), await RawRedis.loggedIn(free)];
    brief.socket.end(`auth ${free.user} ${free.password}\nincr n\nincr n\n`);
    expect(await brief.closed).toBe("+OK\r\n:1\r\n:2\r\n");
    gone.send("blpop q 0");
    await until("the block", async () => (await stack.clientCount("blocked")) === 1);
    gone.socket.destroy();
    await until("its end", async () => (await stack.clientCount("blocked")) === 0);
  });

  test("a client may write a pipeline far deeper than the limit before it reads", async () => {
    const client = await RawRedis.loggedIn(free);
    const [value, count] = ["x".repeat(10_000), 3000];
    const argument = `$${value.length}\r\n${value}\r\n`;
    client.socket.pause();
    await new Promise((resolve) => client.socket.write(`*2\r\n$4\r\necho\r\n${argument}`.repeat(count), resolve));
    client.socket.resume().end();
    expect((await client.closed).length).toBe(count * argument.length);
  });

  test("when the upstream closes, a command that waits is told why, and an idle client just sees the close", async () => {
    const [idle, waiting] = [await RawRedis.loggedIn(free), await RawRedis.loggedIn(free)];
    const ids = [await idle.ask("client id"), await waiting.ask("client id")];
    waiting.send("blpop q 0");
    await until("the block", async () => (await stack.clientCount("blocked")) === 1);
    for (const id of ids) await stack.direct.sendCommand(["client", "kill", "id", id.slice(1)]);
    expect(await idle.closed).toBe("");
    expect(await waiting.closed).toMatch(/^-ERR the upstream .* closed the connection/);
  });

  test("a malformed command ends the session, after the replies to those before it", async () => {
    const client = await RawRedis.loggedIn(free);
    client.send("incr n", "*1\r\n$x");
    expect(await client.closed).toBe(":1\r\n-ERR Protocol error: invalid bulk length\r\n");
  });
}
