import { connectMysql } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { connect } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import * as mysqlShop from "../mysql/shop.ts";
import * as postgresShop from "../postgres/shop.ts";
import { childrenOf } from "./watch.ts";

const PADDING = `/*${" ".repeat(70_000)}*/`;
const limits = {
  judges: 1,
  judge_memory: "96MB",
  judge_queue_size: "300KB",
  sql_nesting: 300,
  batch_statements: 1000,
  prepared_statements: 5,
  message_size: "8MB",
};

const DIALECTS = [
  {
    name: "Postgres",
    runs: true,
    start: () => postgresShop.startShop({ connector: { config: { limits } } }),
    async open(login) {
      const client = await connect(login);
      const run = async (text, values?) => [await client.query({ text, values, rowMode: "array" })].flat().at(-1).rows;
      const cancel = async () => {
        const { Client } = await import("pg");
        new Client(login).cancel(client, client.activeQuery);
      };
      return { run, cancel, mark: "$1", prepare: (name) => run(`prepare ${name} as select 1`) };
    },
  },
  {
    name: "MySQL",
    runs: needs("mariadb"),
    start: () => mysqlShop.startShop({ config: { limits } }),
    async open(login) {
      const client = await connectMysql(login, { multipleStatements: true, rowsAsArray: true });
      const run = async (sql, values?) => (await (values ? client.execute(sql, values) : client.query(sql)))[0];
      const cancel = async () => (await connectMysql(login)).query(`kill query ${client.threadId}`);
      return { run, cancel, mark: "?", prepare: (name) => run(`prepare ${name} from 'select 1'`) };
    },
  },
];

describe.for(DIALECTS.filter(({ runs }) => runs))("$name", ({ start, open }) => {
  let gate;
  beforeAll(async () => {
    gate = await start();
    await gate.api.addPolicy("words", postgresShop.blockIf('contains(input.query.text, "forbidden")'));
    const filters = '[{"table": "orders", "where": {"customer_id": [2]}}]';
    await gate.api.addPolicy(
      "own",
      `post_request := {"action": "filter", "filters": ${filters}} if input.user.name == "masked"`,
    );
  });

  /** Holds the judge still, as a statement of any length would, until the returned function is called. */
  async function stallJudge(session) {
    await session.run(`select 1 ${PADDING}`);
    const [judge] = childrenOf(gate.connector.program.child.pid);
    process.kill(judge, "SIGSTOP");
    return () => process.kill(judge, "SIGCONT");
  }

  test("a long statement is masked, filtered, blocked and audited as a short one is", async () => {
    const { run, mark } = await open(gate.masked);
    const read = `select ssn, o.id from customers c join orders o on o.customer_id = c.id where o.id > ${mark}`;
    const short = await run(read, [0]);
    expect(short).toEqual([[expect.not.stringMatching(postgresShop.MARKER), 12]]);
    for (let again = 0; again < 2; again++) expect(await run(`${read} ${PADDING}`, [0])).toEqual(short);
    await expect(run(`select ${PADDING} 'forbidden'`)).rejects.toThrow("not here");
    await run(`select 'postgres://me:hunter2@db' as lengthy ${PADDING} from orders`);
    const event = await gate.api.findEvent({ q: "lengthy" });
    expect(event.request).toMatch(/me:\[REDACTED\]@db.*left out.*\[select \w+\.orders\]$/s);
    expect(event.policies.map(({ name }) => name)).toContain("own");
  });

  test("one that goes to its judge in pieces arrives whole, also where a character spans two", async () => {
    const { run } = await open(gate.plain);
    const start = "select 7 /*".padEnd(2 ** 20 - 1);
    expect(await run(`${start}😀 in_pieces */`)).toEqual([[7]]);
    expect((await gate.api.findEvent({ q: "in_pieces" })).request).toMatch(/😀 in_pieces \*\/\n\[select\]$/);
    await expect(run(`${start.slice(0, -3)}forbidden */ + 1`)).rejects.toThrow("not here");
  });

  test("others are served while one is judged, and it can be cancelled", async () => {
    const [slow, other] = [await open(gate.plain), await open(gate.masked)];
    await stallJudge(slow);
    let outcome: string;
    slow.run(`delete from orders ${PADDING}`).catch((error) => {
      outcome = error.message;
    });
    for (let turn = 0; turn < 20; turn++) expect(await other.run("select 1")).toEqual([[1]]);
    expect(outcome).toBeUndefined();
    await slow.cancel();
    expect(await until("the cancellation", () => outcome)).toMatch(/cancelled/);
    expect(await slow.run(`select id from orders ${PADDING}`)).toHaveLength(3);
  });

  test("a policy that comes while one is judged holds for it", async () => {
    const session = await open(gate.plain);
    const resume = await stallJudge(session);
    const outcome = session.run(`select 'belated' ${PADDING}`).catch((error) => error.message);
    await gate.api.addPolicy("late", postgresShop.blockIf('contains(input.query.text, "belated")', "too late"));
    resume();
    expect(await outcome).toMatch("too late");
  });

  test("the queue is bounded, and one user cannot fill it", async () => {
    const sessions = await Promise.all([1, 2, 3, 4].map(() => open(gate.plain)));
    const other = await open(gate.masked);
    const resume = await stallJudge(other);
    const outcomes = sessions.map(({ run }) => run(`select 1 ${PADDING}`).catch((error) => error.message));
    expect(await Promise.race(outcomes)).toMatch("300KB (limits.judge_queue_size)");
    const others = other.run(`select 2 ${PADDING}`);
    resume();
    expect(await others).toEqual([[2]]);
    expect((await Promise.all(outcomes)).filter(Array.isArray).length).toBeGreaterThanOrEqual(2);
  });

  test("each limit refuses by its name, and the session goes on", async () => {
    const { run, prepare } = await open(gate.plain);
    const nested = (depth) => `select ${"(".repeat(depth)}1${")".repeat(depth)}`;
    expect(await run(nested(250))).toEqual([[1]]);
    expect(await run(`select length('${"(".repeat(400)}')`)).toEqual([[400]]);
    await expect(run(nested(301))).rejects.toThrow("300 (limits.sql_nesting)");
    await run("select 1;".repeat(1000));
    await expect(run("select 1;".repeat(1001))).rejects.toThrow("1000 (limits.batch_statements)");
    await expect(run(`select 1 in (${"1,".repeat(1_000_000)}1)`)).rejects.toThrow("96MB (limits.judge_memory)");
    for (const name of "abcde") await prepare(name);
    await expect(prepare("f")).rejects.toThrow("5 (limits.prepared_statements)");
    await run("deallocate prepare a");
    await prepare("f");
    expect(await run(`select 3 ${PADDING}`)).toEqual([[3]]);
  });

  test("a message over the limit ends its session by the limit's name", async () => {
    const { run } = await open(gate.plain);
    await expect(run(`select '${"x".repeat(9_000_000)}'`)).rejects.toThrow("8MB (limits.message_size)");
  });
});
