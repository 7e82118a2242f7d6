import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { tempDir } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { until } from "@gate/testing/until";
import { afterAll, describe, expect, test, vi } from "vitest";
import { runControl } from "../control/control.ts";
import { manyEvents, openLog } from "./log.ts";

const at = (day) => timestampFromDate(new Date(day));
const logged = (control, text) => vi.waitFor(() => expect(control.logs.join("")).toContain(text), { timeout: 20_000 });

describe.runIf(needs("postgresql"))("partitions and retention", () => {
  afterAll(() => vi.useRealTimers());

  /** Control runs in this process, so this is its clock. 2024 began on a Monday. */
  function openOn(day, config = {}) {
    vi.useFakeTimers({ toFake: ["Date"], now: new Date(day), shouldAdvanceTime: true });
    return openLog(config);
  }
  const partitionsOf = async (log) =>
    (
      await log.sql(
        "select inhrelid::regclass::text as name from pg_inherits where inhparent = 'audit_events'::regclass",
      )
    )
      .map(({ name }) => name.replace("audit_events_", ""))
      .sort();

  test("the start of the chain expires by when it was stored, and the rest verifies", async () => {
    const january = await openOn("2024-01-02");
    const { store } = january;
    const odd = ["1970-01-01", "9999-12-31", "2024-03-05"].map((day) => ({ time: at(day) }));
    const inputs = { sessionInput: "shared", requestInput: "old" };
    await january.deliver(manyEvents(3000, (n) => ({ request: `old secret ${n}`, ...inputs, ...odd[n] })));
    expect(await partitionsOf(january)).toEqual(["2024_01_01", "2024_01_08", "2024_01_15", "other"]);
    const early = await january.client.getAuditCheckpoint();
    await january.stop();

    const march = await openOn("2024-03-05", { store });
    expect(await store.query("select request from audit_events_2024_03_04 where kind = 'request'")).toHaveLength(1);
    const late = ["2024-01-03", "1971-01-01"].map((day) => ({ time: at(day), request: "late" }));
    await march.deliver(manyEvents(1500, (n) => ({ sessionInput: "shared", ...late[n] })));
    await march.summarized(2);
    expect(await march.verify(early)).toMatchObject({ checked: 4502n, findings: [] });
    await march.stop();

    const log = await openOn("2024-03-06", { store, audit: { retention: "30d" } });
    await logged(log, "removed expired audit events");
    expect(await log.verify(early)).toMatchObject({ first: 3002n, checked: 1502n, findings: [] });
    expect(await partitionsOf(log)).toEqual(["2024_03_04", "2024_03_11", "2024_03_18", "other"]);
    expect(await log.sql("select json from policy_inputs")).toEqual([{ json: "shared" }]);
    expect(await log.sql("select from audit_blocks where requests like '%secret%'")).toEqual([]);
    expect((await log.client.listAuditEvents({ q: "late" })).events).toHaveLength(2);
    expect(await log.exported()).toHaveLength(1502);

    await log.sql("delete from audit_events where position = 3002");
    expect(await log.findings()).toEqual(["removed 3002"]);
    await log.sql("update audit_floors set position = 3002");
    expect(await log.findings()).toContain("floor 0");
    await log.stop();

    await log.sql("update audit_floors set position = 3001");
    const june = await openOn("2024-06-04", { store, audit: { retention: "30d" } });
    await logged(june, "removed expired audit events");
    expect(await june.verify(early)).toMatchObject({ checked: 1n, findings: [], checkpointExpired: true });
    expect(await june.sql("select from policy_inputs")).toEqual([]);
  });

  test("backdating events in the store does not make them expire", async () => {
    const first = await openOn("2024-01-02");
    await first.deliver(manyEvents(10));
    await first.sql("update audit_events set stored_at = '2020-01-01' where position <= 6");
    await first.stop();
    const log = await openOn("2024-01-03", { store: first.store, audit: { retention: "30d" } });
    await logged(log, "retention waits");
    expect(await log.verify()).toMatchObject({ checked: 12n, findingCount: 6n });
  });

  test("recordings expire from the store and from their folder", async () => {
    const first = await openOn("2024-01-02");
    const [{ id: organization }] = await first.sql("select id from organizations");
    const dir = tempDir();
    mkdirSync(join(dir, organization));
    const add = async (endedAt, inFile) => {
      const id = randomUUID();
      await first.sql(
        `insert into recordings (organization_id, id, started_at, ended_at, in_file, terminal, session_id, connector,
          protocol, resource, identity, request) values ($1, $2, '2023-01-01', $3, $4, true, '', '', '', '', '', '')`,
        [organization, id, endedAt, inFile],
      );
      if (inFile) writeFileSync(join(dir, organization, `${id}.cast`), "{}");
      else await first.sql("insert into recording_chunks values ($1, $2, 0, '')", [organization, id]);
      return id;
    };
    const [inFile, , kept] = [await add("2023-01-01", true), await add(null, false), await add("2024-01-01", false)];
    await first.stop();
    await runControl({ store: first.store, recording: { dir }, audit: { recording_retention: "30d" } });
    await until("recordings to expire", async () => (await first.sql("select from recordings")).length === 1);
    expect(await first.sql("select recording_id from recording_chunks")).toEqual([{ recording_id: kept }]);
    expect(existsSync(join(dir, organization, `${inFile}.cast`))).toBe(false);
  });

  test("a retention of minutes is refused", async () => {
    await expect(runControl({ audit: { retention: "6m" } })).rejects.toThrow(/at least a day/);
  });
});
