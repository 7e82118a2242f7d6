import { connectRedis } from "@gate/testing/redis";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import type { Stack } from "./stack.ts";

const RESET = "redis.call('slowlog', 'reset')";

export function scripts(stack: Stack) {
  let [reader, writer] = [];
  beforeAll(async () => {
    reader = await connectRedis(await stack.userUnder([], { grant: { access: "read" } }));
    writer = await connectRedis(await stack.userUnder());
  });
  const evalRo = (client, script, ...rest) => client.sendCommand(["EVAL_RO", script, "1", "a", ...rest]);
  const resets = async () =>
    Number(/slowlog\|reset:calls=(\d+)/.exec(await stack.direct.info("commandstats"))?.[1] ?? 0);

  test.for([
    "return redis.call('GET', KEYS[1])",
    '#!lua flags=no-writes\n-- asks redis to load it\nredis.setresp(2) return redis . pcall ("get", KEYS[1])',
    "--[==[ redis.call('set') ]] ]==] local name = 'server:' .. [[_G]] return redis.call('get', KEYS[1])",
    "redis.call('object', 'encoding', KEYS[1]) redis.call('time') return redis.call('get', 'a')",
    "#!lua flags=no-writes\r\nlocal text = 'a\\\r\nb\0'\r\nreturn redis.call('get', KEYS[1])\r\n",
    "local job = {server = 'a', load = 1} return job.load and redis.call('get', job.server)",
  ])("a read grant runs %j", async (script) => {
    await stack.direct.set("a", "1");
    expect(await evalRo(reader, script)).toBe("1");
  });

  test.for([
    ["return redis.call('set', 'a', 1)", /allows reading only/],
    ["return redis.call('publish', 'a', 1)", /allows reading only/],
    ["return redis.call('slowlog', 'get')", /allows reading only/],
    ["return redis.call('memory', ARGV[1])", /computes a subcommand's name/],
    ["return redis.call('gte', 'a')", /an unknown command/],
    [`local x = 1. ${RESET}`, /allows reading only/],
    [`return 'a' ..${RESET}.ok`, /allows reading only/],
    [`return 1\0--#${RESET}`, /NUL byte/],
    ["return redis.call('memory', 'usage' and 'purge')", /allows reading only/],
    ["return redis.call(unpack(ARGV))", /other than in redis.call\('GET'/],
    ["return redis.call('get' and 'slowlog', 'reset')", /other than in/],
    ["return redis.call('\\115lowlog', 'reset')", /other than in/],
    ["local r = redis return r.call('slowlog', 'reset')", /other than in/],
    ["redis.log(redis.LOG_WARNING, 'x')", /other than in/],
    ["return _G['re' .. 'dis'].call('slowlog', 'reset')", /the name _G/],
    ["return getfenv()['redis'].call('slowlog', 'reset')", /the name getfenv/],
    ["return loadstring(ARGV[1])()", /the name loadstring/],
    ["#!other\nreturn 1", /not in Lua/],
    ["return 'a", /does not end/],
  ])("a read grant refuses %j", async ([script, reason]) => {
    await expect(evalRo(reader, script, "slowlog", "reset")).rejects.toThrow(reason);
  });

  test("what Gate cannot read runs under a write grant", async () => {
    const long = `return 1 --${"x".repeat(128 * 1024)}`;
    await expect(evalRo(reader, long)).rejects.toThrow(/^NOPERM .*limits.redis_script_size/);
    expect(await evalRo(writer, long)).toBe(1);
    expect(await evalRo(writer, "return redis.call(unpack(ARGV))", "slowlog", "reset")).toBe("OK");
  });

  test("no mix of strings and comments hides a call from Gate that the server makes", async () => {
    const signs = ["--", "--[[", "--[=[", "--[=", "]]", "]=]", "]", "x=[[", "x=[=[", "x='", 'x="', "'", '"', "\\"];
    const piece = fc.constantFrom(
      ...signs,
      "\n",
      "\r",
      "\r\n",
      " ",
      "\0",
      "x=1.",
      "x=1e5..",
      "x=0x1e",
      "x=1-",
      "x=1\0",
    );
    const run = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(""));
    const samples = fc.sample(fc.tuple(run, run), { seed: 1, numRuns: 3000 });
    const all = samples.map(([before, after]) => `local x ${before}${RESET}${after}`);
    const successes = async (client) =>
      (await Promise.allSettled(all.map((script) => evalRo(client, script)))).filter((one) => !one.reason).length;
    const before = await resets();
    expect(await successes(reader)).toBeGreaterThan(100);
    expect(await resets()).toBe(before);
    await successes(stack.direct);
    expect(await resets()).toBeGreaterThan(before + 100);
  });
}
