import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { RawRedis } from "@gate/testing/redis";
import { until } from "@gate/testing/until";
import { expect, test } from "vitest";
import { reviewerAt, reviewIf } from "../review/reviewer.ts";
import { SECRET_KEYS, type Stack } from "./stack.ts";

export function pipeline(stack: Stack) {
  const blocked = (count) => until(`${count} blocked`, async () => (await stack.clientCount("blocked")) === count);

  test("the audit log has commands and keys, and no value or password", async () => {
    const user = await stack.userUnder();
    const client = await RawRedis.loggedIn(user);
    client.send(
      ...['set "a b\\n\\xff" VALUE ex 9', "rpush l VALUE 2 3 4 5", "get l", "publish news VALUE", "VALUE VALUE"],
      ...["acl setuser x VALUE", "config set masterauth VALUE", `eval "return {err='VALUE x'}" 1 k`, user.password],
      ...[`evalsha "return 'VALUE'" 0`, "multi", "incr l", "exec", "multi", "del l", "discard", "config VALUE", "quit"],
    );
    const events = await stack.eventsOf(user);
    expect(events.map(({ request, error }) => `${request}${error ? ` -> ${error}` : ""}`)).toEqual(
      expect.arrayContaining([
        ...['SET "a b\\x0a\\xff" ? ? ?', "RPUSH l [5 arguments]", "GET l -> WRONGTYPE", "PUBLISH news ?", "? ?"],
        ...["ACL SETUSER x ? -> ERR", "CONFIG SET masterauth ?", expect.stringMatching(/^EVAL \w{40} \? k -> ERR$/)],
        ...["INCR l -> WRONGTYPE", "DEL l -> the transaction was discarded, so this did not run"],
      ]),
    );
    const stored = JSON.stringify(await stack.control.store.query("select * from audit_events")).toLowerCase();
    expect(JSON.stringify(events)).not.toMatch(/value/i);
    expect(stored).not.toContain(user.password.toLowerCase());
    const metrics = await (await fetch(`${stack.connector.healthUrl}/metrics`)).text();
    expect(metrics).toMatch(
      new RegExp(`gate_requests_total{protocol="redis",resource="${user.resource}",decision="block"} 3`),
    );
  });

  test("a write is journalled before it is sent, and killing its session unblocks it", async () => {
    const user = await stack.userUnder();
    const client = await RawRedis.loggedIn(user);
    client.send("blpop journalled 0", "incr n");
    await blocked(1);
    const folder = join(stack.connector.dataDir, "spool/running");
    await until("the journal", () =>
      readdirSync(folder).some((name) => readFileSync(join(folder, name), "utf8").includes("BLPOP journalled")),
    );
    const { id } = await until("the session", async () =>
      (await stack.api.call("GET", "sessions")).sessions.find(({ identity }) => identity === user.name),
    );
    await stack.api.call("DELETE", `sessions/${id}`);
    expect(await client.closed).toMatch(/^-NOPERM /);
    await blocked(0);
    expect(await stack.direct.exists("n")).toBe(0);
  });

  test("revocation ends a subscriber, whose messages are audited in sum", async () => {
    const user = await stack.userUnder();
    const client = await RawRedis.loggedIn(user);
    await client.ask("subscribe revoked");
    await stack.direct.publish("revoked", "hello");
    await client.receives("hello");
    await stack.api.apply("DELETE", `grants/${user.grantId}`);
    expect(await client.closed).toContain("no live grant");
    expect(await stack.eventsOf(user)).toContainEqual(
      expect.objectContaining({ request: "[pushed messages]", rows: 1 }),
    );
  });

  test("a new policy ends a subscription that it would have refused", async () => {
    const user = await stack.userUnder();
    const client = await RawRedis.loggedIn(user);
    await client.ask("psubscribe *");
    await user.addPolicy(SECRET_KEYS);
    await stack.direct.publish("any", "hello");
    expect(await client.closed).toMatch(/^-NOPERM .*cannot see[^*]*$/);
  });

  test("quotas count commands and bytes, and housekeeping is free", async () => {
    const counted = await RawRedis.loggedIn(await stack.userUnder([], { grant: { max_queries: 2 } }));
    expect(await counted.ask("select 0", "multi", "incr n", "incr n", "exec", "incr n", "ping")).toMatch(
      / \*2 :1 :2 -NOPERM .*used up.* \+PONG$/,
    );
    await stack.direct.set("big", "x".repeat(600));
    const [getter, listener] = await Promise.all(
      [1, 2].map(async () => RawRedis.loggedIn(await stack.userUnder([], { grant: { max_bytes: 1000 } }))),
    );
    getter.send("get big", "get big");
    expect(await getter.closed).toMatch(/^\$600\r\nx{600}\r\n-NOPERM .*max_bytes is 1000/);
    await listener.ask("subscribe metered");
    await stack.direct.publish("metered", "x".repeat(2000));
    expect(await listener.closed).toMatch(/^-NOPERM .*max_bytes is 1000/);
  });

  test("a held command waits with all behind it, and a reviewer sees its values", async () => {
    const reviewer = reviewerAt(stack.api);
    const client = await RawRedis.loggedIn(await stack.userUnder([reviewIf('input.redis.command == "set"')]));
    const replies = client.ask("incr n", 'set held "one value"', "get held", "multi", "set denied 1", "incr n", "exec");
    expect((await reviewer.held("held")).request).toBe('set held "one value"');
    await client.receives(":1");
    expect(await stack.direct.exists("held")).toBe(0);
    await reviewer.approve("held");
    await reviewer.deny("denied");
    expect(await replies).toMatch(/^:1 \+OK \$9 one value \+OK -NOPERM .* \+QUEUED -EXECABORT/);

    client.send("set withdrawn 1", "incr n");
    const held = await reviewer.held("withdrawn");
    client.socket.destroy();
    await reviewer.withdrawn(held);
    expect(await stack.direct.get("n")).toBe("1");
  });
}
