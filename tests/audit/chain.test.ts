import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { tempDir } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { createDatabase } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import fc from "fast-check";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { runControl } from "../control/control.ts";
import { manyEvents, openLog } from "./log.ts";

const TABLES = ["audit_events", "audit_heads", "audit_floors", "audit_key", "audit_blocks", "policy_inputs"];

describe.runIf(needs("postgresql"))("the audit log's chain", () => {
  let log;
  // The connector's key is the first event, so these are at positions 2 to 20.
  const events = manyEvents(19, (n) => ({ sessionInput: '{"user":"é"}', requestInput: `[1,${n}]` }));
  const putBack = (table) => `delete from ${table}; insert into ${table} select * from saved_${table};`;
  const restore = () => log.sql(TABLES.map(putBack).join(""));
  const atTen = "where position = 10";

  beforeAll(async () => {
    log = await openLog();
    await log.deliver(events);
    await log.sql(TABLES.map((table) => `create table saved_${table} as select * from ${table}`).join(";"));
  });
  afterEach(restore);

  test("an edit of any column is found, at its event", async () => {
    expect(await log.verify()).toMatchObject({ checked: 20n, first: 1n, last: 20n, findings: [] });
    const edits = {
      text: (column) => `${column} || ' '`,
      json: (column) => `(${column}::text || ' ')::json`,
      uuid: () => "gen_random_uuid()",
      bytea: (column) => `substr(sha256(coalesce(${column}, '')), 1, 16)`,
      timestamptz: (column) => `${column} + interval '1 ms'`,
    };
    const columns = await log.sql(
      "select column_name as name, udt_name as type from information_schema.columns where table_name = 'audit_events'",
    );
    expect(columns.length).toBeGreaterThan(20);
    for (const { name, type } of columns) {
      await log.sql(`update audit_events set "${name}" = ${edits[type]?.(`"${name}"`) ?? `"${name}" + 100`} ${atTen}`);
      const expected = { organization_id: ["removed 10"], position: ["inserted 0", "removed 10"] }[name];
      const found = (await log.findings()).filter((finding) => finding !== "input 10");
      expect(found, name).toEqual(expected ?? ["altered 10"]);
      await restore();
    }
  });

  const copyOfTen = (position) => `create temp table copy as select * from audit_events ${atTen};
    update copy set id = gen_random_uuid(), position = ${position}; insert into audit_events select * from copy`;
  const cutTail = "delete from audit_events where position > 18";
  const headToLastRow =
    "update audit_heads set (position, link) = (select position, link from audit_events order by 1 desc limit 1)";

  test.each([
    ["the first event removed", "delete from audit_events where position = 1", ["removed 1"]],
    [
      "events in the middle removed",
      "delete from audit_events where position in (5, 6, 9)",
      ["removed 5", "removed 9"],
    ],
    ["the newest events removed", cutTail, ["removed 19"]],
    ["every event removed", "truncate audit_events", ["removed 1"]],
    ["the head moved back with them", `${cutTail}; ${headToLastRow}`, ["head 0"]],
    ["the head removed with them", `${cutTail}; delete from audit_heads`, ["head 0"]],
    [
      "two events swapped",
      "update audit_events set position = 15 - position where position in (7, 8)",
      ["altered 7", "altered 8", "altered 9"],
    ],
    ["an event inserted at a taken position", copyOfTen(10), expect.arrayContaining(["inserted 10"])],
    ["an event inserted before the first", copyOfTen(-1), ["inserted 0"]],
    ["an event inserted far beyond the last", copyOfTen(2n ** 62n), ["inserted 0"]],
    ["a policy input edited", "update policy_inputs set json = '[1]' where json = '[1,8]'", ["input 10"]],
    ["a policy input removed", "delete from policy_inputs where json like '{%'", ["input 2"]],
    [
      "retention imitated",
      `insert into audit_floors select organization_id, position, link, link from audit_events ${atTen};
        delete from audit_events where position <= 10`,
      ["floor 0", "removed 1"],
    ],
    ["the key removed", "delete from audit_key", ["key 0"]],
    ["the key swapped", "update audit_key set sealed_key = (select sealed_mask_key from organizations)", ["key 0"]],
  ])("%s is found", async (_name, tampering, expected) => {
    await log.sql(tampering);
    expect(await log.findings()).toEqual(expected);
  });

  test("new events are stored after a cut, and do not cover it up", async () => {
    for (const [tampering, expected] of [
      ["", "removed 19"],
      [headToLastRow, "head 19"],
      ["delete from audit_heads", "head 19"],
    ]) {
      await log.sql(`${cutTail}; ${tampering}`);
      for (const batch of [manyEvents(1), manyEvents(2)]) await log.deliver(batch);
      expect(await log.findings()).toEqual([expected]);
      await restore();
    }
  });

  test("control does not start over with a new key", async () => {
    await log.sql("delete from audit_key");
    await expect(runControl({ store: log.store })).rejects.toThrow(/restore the table audit_key/);
  });

  test("only a checkpoint finds a log that was put back whole, also once it has grown again", async () => {
    await log.deliver(manyEvents(5));
    const checkpoint = await log.client.getAuditCheckpoint();
    await log.deliver(manyEvents(1));
    expect(await log.findings(checkpoint)).toEqual([]);
    expect(await log.findings({ ...checkpoint, position: 20n })).toEqual(["checkpoint 0"]);
    await restore();
    expect([await log.findings(), await log.findings(checkpoint)]).toEqual([[], ["checkpoint 25"]]);
    await log.deliver(manyEvents(9));
    expect(await log.findings(checkpoint)).toEqual(["checkpoint 25"]);
  });

  test("the commands say where, and exit with 1", async () => {
    const file = join(tempDir(), "checkpoint.json");
    writeFileSync(file, `\ufeff${await stdoutOf(log.cli("checkpoint"))}\r\n`, "utf16le");
    expect(await stdoutOf(log.cli("verify", "--checkpoint", file))).toMatch(/intact: checked 20 events, and the check/);
    await log.sql(`update audit_events set request = 'nothing' ${atTen}`);
    expect(await log.cli("verify")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(`altered: event 10 (${events[8].id}, `),
    });
    writeFileSync(file, "{}");
    expect(await log.cli("verify", "--checkpoint", file)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is not a checkpoint"),
    });
  });

  test("any event verifies, also in a store restored from pg_dump", async () => {
    const text = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("\0", "\\N", "\\.\r\n", "é".repeat(20_000)));
    const fields = fc.record({
      time: fc.integer({ min: 0, max: Date.UTC(10_000, 0) - 1 }).map(timestampFromMs),
      durationMs: fc.double({ noNaN: true, noDefaultInfinity: true }),
      rows: fc.bigInt(0n, 2n ** 53n - 1n),
      policies: fc.array(fc.record({ name: text, reason: text }), { maxLength: 2 }),
      masked: fc.array(text, { maxLength: 2 }),
      ...Object.fromEntries(["identity", "resource", "request", "error", "requestInput"].map((name) => [name, text])),
    });
    const samples = fc.sample(fields, { seed: 9, numRuns: 200 });
    expect((await log.deliver(manyEvents(200, (n) => samples[n]))).rejected).toEqual([]);
    const checkpoint = await log.client.getAuditCheckpoint();

    const store = await createDatabase();
    const dump = await stdoutOf(postgresTool("pg_dump", log.store, ["--no-owner"]));
    await stdoutOf(postgresTool("psql", store, ["--set=ON_ERROR_STOP=1"], dump));
    expect(await (await openLog({ store })).verify(checkpoint)).toMatchObject({ checked: 221n, findings: [] });
  });

  test("two replicas store overlapping batches once, beside changes and verifications", async () => {
    const other = await openLog({ store: log.store });
    const all = manyEvents(1200);
    const deliverAll = async ({ deliver }, size) => {
      for (let start = 0; start < all.length; start += size) await deliver(all.slice(start, start + size));
    };
    const changeAndVerify = async () => {
      for (let n = 0; n < 5; n++) {
        await other.api.call("POST", "groups", { name: `group-${n}` });
        expect(await log.findings()).toEqual([]);
      }
    };
    await Promise.all([deliverAll(log, 100), deliverAll(other, 100), deliverAll(other, 170), changeAndVerify()]);
    expect(await other.verify()).toMatchObject({ checked: 20n + 1n + 1200n + 5n, findings: [] });
  });
});
