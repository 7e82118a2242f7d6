import { GATE_BIN, runGate, spawnGate } from "@gate/testing/cli";
import { needs } from "@gate/testing/needs";
import { Program } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { expect, test } from "vitest";
import { reviewerAt } from "../review/reviewer.ts";
import { type Shared, series, sleeping } from "./stack.ts";

export function commandCases(shared: Shared) {
  const as = (token = shared.alice.token) => ({ env: { GATE_URL: shared.stack.control.url, GATE_TOKEN: token } });
  const query = (args: string[], input?: string) => runGate(["query", ...args], { ...as(), input });

  test("gate query prints a table, CSV or JSON, and fails with the reason", async () => {
    const [table, csv, json, blocked, broken] = await Promise.all([
      query(["postgres", "select name, ssn, chr(27) as e from customers where id = $1", "1"]),
      query(["mysql", "-", "--csv"], "\ufeffselect id, total from orders where id = 10;\r\n"),
      query(["mysql", "select ? as a", "x", "--json"]),
      query(["postgres", "drop table orders"]),
      query(["postgres", `select n from ${series("postgres", 70_000)}`, "--csv"]),
    ]);
    expect(table.stdout).toMatch(
      /^name \| ssn \(masked\) \| e\n-+\+-+\+-+\nAnn {2}\| \[REDACTED\] {3}\| [ -~]+\n\(1 row\)\n$/,
    );
    expect([csv.stdout, JSON.parse(json.stdout).rows]).toEqual(["id,total\r\n10,5.50\r\n", [["x"]]]);
    expect(blocked).toMatchObject({ code: 1, stderr: expect.stringContaining("nothing is dropped here") });
    expect(broken).toMatchObject({ code: 1, stderr: expect.stringContaining("incomplete") });
  });

  test("gate query says that it waits for review, and Ctrl-C cancels", async () => {
    const program = spawnGate(["query", "postgres", sleeping("postgres", "reviewed_sleep")], as());
    await program.waitFor(/waits for review as [\w-]+/);
    await reviewerAt(shared.stack.api).approve("reviewed_sleep");
    await until("the statement", () => shared.stack.running("postgres", "reviewed_sleep"));
    await program.stop("SIGINT");
    await until("its end", async () => !(await shared.stack.running("postgres", "reviewed_sleep")));
  });

  test("gate query writes to production only with consent", async () => {
    await shared.stack.api.apply("PATCH", "resources/postgres", { environment: "production" });
    const insert = ["postgres", "insert into notes values (77, 'x')"];
    const [read, unasked] = await Promise.all([query(["postgres", "select 1"]), query(insert)]);
    expect([read.code, unasked.code, unasked.stderr]).toEqual([0, 1, expect.stringContaining("--yes")]);
    expect((await query([...insert, "--yes"])).stdout).toBe("(1 row changed)\n");
  });

  test.runIf(needs("script"))("gate query asks a terminal for that consent", async () => {
    const command = `"${process.execPath}" "${GATE_BIN}" query postgres "insert into notes (id) values (78)"`;
    for (const [answer, outcome] of [
      ["n", "nothing was run"],
      ["y", "(1 row changed)"],
    ]) {
      const terminal = new Program("script", ["-qec", command, "/dev/null"], as());
      await terminal.waitFor(/Go ahead/);
      terminal.write(`${answer}\r`);
      expect((await terminal.exited).output).toContain(outcome);
    }
  });

  test("gate apply makes an endpoint, and then finds nothing to change", async () => {
    const input = `endpoints:
      - name: applied
        resource: postgres
        sql: select :n as n, :day as day
        parameters: [{ name: n, type: integer, default: 7 }, { name: day, type: date, optional: true }]`;
    const apply = () => runGate(["apply", "-f", "-", "--json"], { ...as(shared.stack.control.rootKey), input });
    expect(JSON.parse((await apply()).stdout).changes).toHaveLength(1);
    await shared.stack.api.synced();
    expect(await shared.alice.postgres.rows("/endpoints/applied")).toEqual([[7, null]]);
    expect(JSON.parse((await apply()).stdout)).toMatchObject({ changes: [], unchanged: 1 });
  });
}
