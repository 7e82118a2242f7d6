import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { timestampFromMs, timestampMs } from "@bufbuild/protobuf/wkt";
import { tempDir } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { connect } from "@gate/testing/postgres";
import { psql } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";
import { manyEvents, openLog } from "./log.ts";

const idsOf = (events) => events.map(({ id }) => id);
const parseLines = (text) => text.split("\n").filter(Boolean).map(JSON.parse);

describe.runIf(needs("postgresql"))("reading the audit log", () => {
  let log;
  const START = Date.UTC(2024, 0);
  // Five blocks and a rest. Times mostly rise, and some are far out of order.
  const events = manyEvents(11_000, (n) => ({
    time: timestampFromMs(START + Math.floor((n % 7 === 0 && n < 6000 ? (n * 7919) % 11_000 : n) / 3) * 1000),
    identity: `user${n % 5}`,
    request: n % 997 === 0 ? `SELECT 'Ångström' ${n}` : `SELECT ${n} FROM T${Math.floor(n / 3000)}`,
  }));
  beforeAll(async () => {
    log = await openLog();
    for (let start = 0; start < events.length; start += 4000) await log.deliver(events.slice(start, start + 4000));
    await log.summarized(5);
  });

  test.each([
    { q: "99" },
    { q: "åNGSTRÖM" },
    { q: "7 from t0", identity: "user2" },
    { q: "1 from", since: "2024-01-01T00:20:00Z", until: "2024-01-01T00:40:00Z" },
    { q: "t0\nselect" },
    { q: "nowhere" },
  ])("a search and an export for %j find what reading every event does", async (filter) => {
    const { q, identity, since = "2000", until = "2100" } = filter;
    const expected = events.filter((event) => {
      const time = timestampMs(event.time);
      const isInTime = time >= Date.parse(since) && time < Date.parse(until);
      return (
        isInTime &&
        event.request.toLowerCase().includes(q.toLowerCase()) &&
        (identity ?? event.identity) === event.identity
      );
    });
    const listed = [];
    let pageToken = "";
    do {
      const page = await log.client.listAuditEvents({ ...filter, kind: "request", pageSize: 40, pageToken });
      listed.push(...page.events);
      pageToken = page.nextPageToken;
    } while (pageToken);
    expect(idsOf(listed)).toEqual(
      idsOf(expected.toSorted((a, b) => timestampMs(a.time) - timestampMs(b.time))).reverse(),
    );
    expect(idsOf(await log.exported({ ...filter, kind: "request" }))).toEqual(idsOf(expected));
  });

  test("hiding events from searches is found", async () => {
    expect(await log.findings()).toEqual([]);
    await log.sql("update audit_blocks set requests = 'x' || requests where number = 1");
    expect(await log.findings()).toEqual(["search 2049"]);
    await log.sql("delete from audit_blocks");
    await log.summarized(5);
    expect(await log.findings()).toEqual([]);
  });

  test("export writes JSON lines in the list's shape, to a file too", async () => {
    const file = join(tempDir(), "events.jsonl");
    await stdoutOf(log.cli("export", "--identity", "user1", "--output", file));
    const lines = parseLines(readFileSync(file, "utf8"));
    expect(idsOf(lines)).toEqual(idsOf(events.filter(({ identity }) => identity === "user1")));
    expect(lines).toContainEqual((await log.api.call("GET", "audit?identity=user1&page_size=1")).events[0]);
  });

  test("CSV keeps every text, and none as a formula", async () => {
    const formulas = ["=1+1", "+1", "-- note", "@SUM(A1)", " =1", "\t=1", "\r=1"];
    const plain = ['a,"b"\r\nc', "é;日本"];
    await log.deliver(
      [...formulas, ...plain].flatMap((request) => manyEvents(1, () => ({ identity: "csv", request }))),
    );
    const file = join(tempDir(), "events.csv");
    await stdoutOf(log.cli("export", "--identity", "csv", "-o", file));
    const columns = readFileSync(file, "utf8").split("\r\n")[0].split(",");
    const read = await psql(
      log.store,
      `create temp table sheet (${columns.map((name) => `"${name}" text`)})`,
      `\\copy sheet from '${file}' (format csv, header)`,
      "select json_agg(request) from sheet",
    );
    expect(JSON.parse(read.stdout)).toEqual([...formulas.map((text) => `'${text}`), ...plain]);
  });

  test("an export that breaks off fails, says so in its output, and leaves no file", async () => {
    const folder = tempDir();
    const holder = await connect(log.store);
    await holder.query("begin; lock table audit_events");
    const exports = [log.cli("export", "--format", "csv"), log.cli("export", "-o", join(folder, "all.jsonl"))];
    const waiting = `from pg_stat_activity where usename = current_user and wait_event_type = 'Lock'
      and query like 'select min(%'`;
    await until("both exports to wait", async () => (await log.sql(`select ${waiting}`)).length === 2);
    await log.sql(`select pg_terminate_backend(pid) ${waiting}`);
    await holder.query("commit");
    const [printed, saved] = await Promise.all(exports);
    expect(printed).toMatchObject({ code: 1, stdout: expect.stringMatching(/^id,.*"THIS EXPORT IS INCOMPLETE\r\n$/s) });
    expect([saved.code, readdirSync(folder)]).toEqual([1, []]);
  });

  test("a cursor that is none, or lies beyond the log, is refused", async () => {
    await expect(log.exported({ cursor: "x" })).rejects.toMatchObject({ code: "invalid_argument" });
    await expect(log.exported({ cursor: "1.999999" })).rejects.toThrow(/no longer reaches/);
  });

  test("tail shows a user's text as one harmless line", async () => {
    await log.deliver(manyEvents(1, () => ({ identity: "mallory", request: "select\n\x1b[2J1", reason: "why" })));
    const tail = log.spawn("tail", "--identity", "mallory");
    await tail.waitFor(/^\S+Z +request +allow +mallory +select \\u001b\[2J1 +\(why\)\n$/);
    await tail.stop();
  });

  test("tail misses and repeats nothing, with late events and a restart of control", async () => {
    const live = manyEvents(9, (n) => ({ identity: "live", time: timestampFromMs(START + (n < 3 ? n : -n) * 1000) }));
    await log.deliver(live.slice(0, 3));
    const tail = log.spawn("tail", "--identity", "live", "-n", "2", "--json");
    await tail.waitFor(new RegExp(live[2].id));
    await log.deliver([...live.slice(2, 5), ...manyEvents(3)]);
    await tail.waitFor(new RegExp(live[4].id));

    const replica = await openLog({ store: log.store });
    await log.stop();
    await replica.deliver(live.slice(5, 7));
    await (await openLog({ store: log.store, listen_addr: `127.0.0.1:${log.port}` })).deliver(live.slice(7));
    await tail.waitFor(new RegExp(live[8].id));
    expect(idsOf(parseLines(tail.stdout))).toEqual(idsOf(live.slice(1)));
    expect(tail.stderr).toContain("connected again");
  });
});
