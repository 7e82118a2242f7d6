import { until } from "@gate/testing/until";
import { expect, test } from "vitest";
import { settled } from "../review/reviewer.ts";
import { type Shared, series, sleeping } from "./stack.ts";

const accepting = (accept: string) => ({ headers: { accept } });

/** What arrived, and whether HTTP called it complete. */
async function received(response: Response) {
  let text = "";
  try {
    for await (const piece of response.body.pipeThrough(new TextDecoderStream())) text += piece;
    return { text, isComplete: true };
  } catch {
    return { text, isComplete: false };
  }
}

export function streamCases(shared: Shared, dialect: string) {
  const db = () => shared.alice[dialect];

  test("a long result streams whole in each format", async () => {
    const body = { sql: `select n, repeat('é', 50) as pad from ${series(dialect, 20_000)} order by n` };
    const json = await db().call("/query", body);
    expect([json.row_count, json.headers.get("transfer-encoding")]).toEqual([20_000, "chunked"]);
    expect(json.rows.every(([n, pad], at) => n === at + 1 && pad === "é".repeat(50))).toBe(true);
    const lines = (await db().call("/query", body, accepting("application/x-ndjson"))).text.trimEnd().split("\n");
    expect([lines.length, ...lines.slice(-2)]).toEqual([20_003, '{"row_count":20000}', '{"done":true}']);
    expect((await db().call("/query", body, accepting("text/csv"))).text.split("\r\n")).toHaveLength(20_002);
  });

  test("a failure in mid-stream cannot be taken for the end", async () => {
    const failing = `select n, repeat('x', 50), (select id from orders where id = 10 or n = 5000) from ${series(dialect, 9000)}`;
    const tooMany = `select n from ${series(dialect, 70_000)}`;
    for (const [sql, reason] of [
      [failing, /more than (one|1) row/],
      [tooMany, /data_api_rows/],
    ]) {
      for (const accept of ["application/json", "application/x-ndjson", "text/csv"]) {
        const response = await db().open("/query", { sql }, accepting(accept));
        const { text, isComplete } = await received(response);
        expect([response.status, isComplete, text.includes("row_count")]).toEqual([200, false, false]);
        // A client may drop what it had not yet read when the connection closed.
        if (/error|INCOMPLETE/.test(text)) expect(text.trimEnd().split("\n").at(-1)).toMatch(reason);
      }
    }
    expect(await db().select("select 1")).toEqual([[1]]);
  });

  test("CSV keeps numbers, and lets no text run as a formula", async () => {
    const sql = `select '=1+1' as "=head", -5 as n, -5.25 as d, '-5' as t, ' @x' as s, 'a,"b"' as q, 'a;=1' as m, '' as e, null as z`;
    expect((await db().call("/query", { sql }, accepting("text/csv"))).text).toBe(
      `'=head,n,d,t,s,q,m,e,z\r\n'=1+1,-5,-5.25,'-5,' @x,"a,""b""","a;=1","",\r\n`,
    );
  });

  test("a caller that hangs up cancels its query, and one that has no connection waits for it", async () => {
    const caller = new AbortController();
    for (let count = 0; count < 4; count++)
      void settled(db().call("/query", { sql: sleeping(dialect, "abandoned") }, { signal: caller.signal }));
    await until("the statements", async () => (await shared.stack.running(dialect, "as abandoned")) === 4);
    const waiting = db().select("select 2");
    caller.abort();
    expect(await waiting).toEqual([[2]]);
    await until("their end", async () => (await shared.stack.running(dialect, "as abandoned")) === 0);
  });
}
