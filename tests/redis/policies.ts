import { createHash } from "node:crypto";
import { RawRedis, STORED_PASSWORD } from "@gate/testing/redis";
import { beforeAll, expect, test } from "vitest";
import { blockIf, SECRET_KEYS, type Stack } from "./stack.ts";

const NO = "-NOPERM not those keys";
const SCRIPT = "return redis.call('get', 'secret:1')";
const SHA = createHash("sha1").update(SCRIPT).digest("hex");
const MASKS = `post_request := {"action": "mask", "masks": [
  {"column": "customers.SSN", "strategy": "redact"}, {"column": "email", "strategy": "partial"}]}`;

export function policies(stack: Stack) {
  let [bound, reader, masked] = [];
  const open = async (...given: Parameters<Stack["userUnder"]>) => RawRedis.loggedIn(await stack.userUnder(...given));
  beforeAll(async () => {
    [bound, reader, masked] = [
      await open([SECRET_KEYS]),
      await open([], { grant: { access: "read" } }),
      await open([MASKS]),
    ];
  });

  test.for([
    "MgEt a secret:1",
    'get "secret:\\xff\\x00"',
    "mset a 1 secret:1 2",
    "rename a secret:1",
    "bitop and a b secret:1",
    "object encoding secret:1",
    "zunionstore a 2 b secret:1 weights 1 1",
    "blpop a secret:1 0",
    "xread count 1 streams a secret:1 0 0",
    "xreadgroup count 1 group streams c streams secret:1 >",
    "georadius g 0 0 1 km store a store secret:1",
    'georadius g 0 0 1 km "store\\x00x" secret:1',
    "sort a store secret:1",
    'eval "return 1" 1 secret:1',
  ])("a policy sees the key in %s", async (command) => {
    expect(await bound.ask(command)).toBe(NO);
  });

  test("a value is no key, and a key's NUL hides nothing behind it", async () => {
    expect(
      await bound.ask("mset a secret:1", "sort none by nosort get #", "psubscribe news.*", "punsubscribe"),
    ).not.toContain("-");
    const client = await open([
      blockIf('some key in input.redis.keys; endswith(key, ":pin"); regex.match("pin$", key)'),
    ]);
    expect(await client.ask('get "a\\x00:pin"')).toBe(NO);
  });

  test.for([
    `eval "${SCRIPT}" 0`,
    `evalsha ${SHA} 0`,
    "sort a by secret:*",
    'sort a "GET\\x00" secret:*',
    "flushall",
    "flushdb",
    "swapdb 0 1",
    "debug object secret:1",
    'migrate 127.0.0.1 1 "" 0 10 keys secret:1',
    "slowlog get",
    "config set notify-keyspace-events KEA",
    "subscribe news __keyspace@0__:secret:1",
    "subscribe __subkeyevent@0__:hset",
    "psubscribe *",
    "psubscribe __key[se]*",
    "client tracking on bcast",
  ])("a key policy stops %s, which reaches keys that it does not name", async (command) => {
    expect(await bound.ask(command)).toMatch(/^-NOPERM policy .* cannot see .* input.redis.any_key$/);
  });

  test("a policy that reads any_key decides for itself, and one on commands stops only scripts", async () => {
    await stack.direct.set("secret:1", "x");
    const vetting = `${SECRET_KEYS} else := {"action": "block", "reason": "unvetted"} if { input.redis.any_key; input.redis.script != "${SHA}" }`;
    const client = await open([vetting]);
    expect(
      await client.ask(`eval "${SCRIPT}" 0`, `evalsha ${SHA.toUpperCase()} 0`, 'eval "return 1" 0', "flushdb"),
    ).toBe("$1 x $1 x -NOPERM unvetted -NOPERM unvetted");
    const other = await open([blockIf('input.redis.command == "config"; input.redis.subcommand == "set"', "no")]);
    expect(await other.ask("CONFIG SET timeout 0", "flushdb", 'eval "return 1" 0')).toMatch(
      /^-NOPERM no \+OK -NOPERM .* cannot see/,
    );
  });

  test("listings leave out the keys that a policy blocks", async () => {
    await stack.direct.set("secret:1", "x");
    expect(await bound.ask("randomkey", "set a 1", "keys *", "multi", "scan 0", "exec")).toBe(
      "$-1 +OK *1 $1 a +OK +QUEUED *1 *2 $1 0 *1 $1 a",
    );
    await stack.direct.mSet(Array.from({ length: 200 }, (_, index) => [`key${index}`, "x"]));
    expect(await bound.ask("keys *", "get a")).toMatch(/^-ERR .*100 \(limits.redis_listed_keys\).* \$1 1$/);
  });

  test("a read grant reads, and nothing else", async () => {
    const reads = [
      "get a",
      "info",
      "dbsize",
      "scan 0",
      "multi",
      "exists a",
      "exec",
      "select 0",
      "subscribe a",
      "unsubscribe",
    ];
    expect(await reader.ask(...reads)).not.toContain("-NOPERM");
    const writes = ["set a 1", "getdel a", "sort a", "publish a b", "flushall", 'eval "return 1" 0', "script flush"];
    for (const command of [
      ...writes,
      "config get save",
      "client kill type normal",
      "xgroup destroy a b",
      "acl setuser x",
    ])
      expect(await reader.ask(command), command).toContain("allows reading only");
    expect(await stack.direct.dbSize()).toBe(0);
  });

  test("replication, MONITOR and the upstream's passwords are for nobody", async () => {
    for (const command of [
      "MONITOR",
      "sync",
      "psync ? -1",
      "replconf ack 0",
      "replicaof no one",
      "acl list",
      "script debug yes",
    ])
      expect(await masked.ask(command), command).toMatch(/^-NOPERM Gate refuses/);
    expect(await masked.ask("client reply off")).toContain("leave CLIENT REPLY on");
    const settings = await bound.ask("config get *");
    expect(settings).toContain("requirepass $10 [REDACTED]");
    expect(settings).not.toContain(STORED_PASSWORD);
  });

  test("a refusal inside MULTI discards the transaction", async () => {
    const refused = ["get secret:1", "subscribe a", "hello 3", "nonsense", '"exec\\x00"', `get ${"k".repeat(9000)}`];
    for (const middle of [...refused.map((one) => [one]), Array(50).fill("incr n")])
      expect(await bound.ask("multi", "incr n", ...middle, "exec", "exists n")).toMatch(/ -EXECABORT .* :0$/);
  });

  test("a policy that comes before EXEC counts for what is queued", async () => {
    const user = await stack.userUnder();
    const [writer, lister, shower] = await Promise.all(
      ["set secret:1 x", "keys *", "hgetall h"].map(async (command) => {
        const client = await RawRedis.loggedIn(user);
        client.send("multi", command);
        await client.receives("+QUEUED");
        return client;
      }),
    );
    await user.addPolicy(`${SECRET_KEYS}\n${MASKS}`);
    expect(await writer.ask("exec", "dbsize")).toMatch(/-EXECABORT .* NOPERM not those keys :0$/);
    for (const client of [lister, shower]) expect(await client.ask("exec")).toMatch(/-EXECABORT .* a new policy hides/);
  });

  test("a resource with a database serves that alone", async () => {
    const client = await open([], { resource: { database: "2" } });
    expect(await client.ask("set a 1", "select 2", "copy a b db 2")).toBe("+OK +OK :1");
    expect(await stack.direct.exists("a")).toBe(0);
    for (const command of ["select 0", "move a 0", "copy a c db 2 DB 0", "swapdb 0 2", "flushall", 'eval "return 1" 0'])
      expect(await client.ask(command), command).toMatch(/^-NOPERM .*serves only the database 2/);
    const allowed = await open([`pre_request := {"action": "allow"} if input.redis.script == "${SHA}"`], {
      resource: { database: "2" },
    });
    expect(await allowed.ask(`eval "${SCRIPT}" 0`)).toBe("$-1");
    const resource = { ...stack.server.resource, name: "named", database: "cache" };
    expect((await stack.api.request("POST", "resources", resource)).text).toContain("number of a Redis database");
  });

  test.for([2, 3])("in RESP%d, masks cover the fields of hashes and streams", async (version) => {
    await stack.direct.hSet("h", { Ssn: "123-45-6789", email: "fay@example.com", name: "Fay" });
    await stack.direct.xAdd("1-1", "1-1", { ssn: "123-45-6789", name: "Fay" });
    await masked.ask(`hello ${version}`);
    expect(await masked.ask("hmget h name email ssn Ssn", "multi", "hget h Ssn", "exec")).toBe(
      `*4 $3 Fay $16 f***@example.com ${version === 2 ? "$-1" : "_"} $10 [REDACTED] +OK +QUEUED *1 $10 [REDACTED]`,
    );
    const streams = ["xrange 1-1 - +", "xread streams 1-1 0", "xinfo stream 1-1 full"];
    for (const command of ["hgetall h", "hscan h 0 match novalues match *", "hrandfield h 9 withvalues", ...streams]) {
      const reply = await masked.ask(command);
      expect(reply, command).toMatch(/ssn \$10 \[REDACTED\]/i);
      expect(reply, command).toContain("Fay");
    }
    // From Redis 8.4 on, a claimed entry has more than its id and its fields.
    await stack.direct.sendCommand("xgroup create 1-1 g 0".split(" "));
    expect(await masked.ask("xreadgroup group g c streams 1-1 >")).toContain("[REDACTED]");
    expect(await masked.ask("xreadgroup group g d claim 0 streams 1-1 >")).toMatch(/REDACTED|^-ERR syntax/);
    for (const command of ["hvals h", "dump h", "hstrlen h Ssn", "sort l get *->Ssn", `eval "return 1" 0`])
      expect(await masked.ask(command), command).toMatch(/^-NOPERM a mask applies/);
  });

  test("a rewrite or a row filter refuses, and a mask on some keys stays with them", async () => {
    const client = await open([
      `pre_request := {"action": "rewrite", "command": "get b"} if input.redis.keys == ["a"]
       post_request := {"action": "filter", "filters": [{"table": "t", "where": {"a": 1}}]} if input.redis.keys == ["b"]
       ${MASKS} if "h" in input.redis.keys`,
    ]);
    expect(await client.ask("get a", "get b", "rename h c")).toMatch(
      /^-NOPERM .*rewritten.* -NOPERM .*filters rows.* -NOPERM .*another key$/,
    );
  });
}
