import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { finished } from "node:stream/promises";
import { BATCH } from "@gate/connector/audit/segment-file";
import { blockOf } from "@gate/control/audit/blocks";
import { WEEK_MS, weekOf } from "@gate/control/audit/partitions";
import { COLUMNS } from "@gate/control/audit/rows";
import { SEGMENT_VERSION } from "@gate/shared/audit/segment";
import { runGate } from "@gate/testing/cli";
import { type Control, startControl } from "@gate/testing/gate";
import { connect, startPostgres } from "@gate/testing/postgres";
import { stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import type pg from "pg";
import { from as copyFrom, to as copyTo } from "pg-copy-streams";
import { beforeAll, expect, test } from "vitest";
import { registerConnector } from "../tests/control/control.ts";
import { mixedSegments, pgbenchSegments } from "./audit-events.ts";
import { alternate, median, ROUNDS, secondsFor, spread } from "./measure.ts";
import { cpuSecondsOf } from "./stack.ts";

const EVENTS = Number(process.env.BENCH_EVENTS ?? 5_000_000);
const ROUND_EVENTS = 100_000;
// Control has made partitions for this week and the next two.
const START = weekOf(Date.now());
const END = START + 2 * WEEK_MS;

let control: Control;
let store: pg.Client;
let postgresPid: number;
let deliver: (segments: Iterable<Buffer>) => Promise<void>;

beforeAll(async () => {
  const server = await startPostgres({ settings: { fsync: "on" } });
  control = await startControl({ store: await server.createDatabase() });
  store = await connect(control.store);
  postgresPid = Number(/PPid:\s+(\d+)/.exec(readFileSync(`/proc/${store.processID}/status`, "utf8"))[1]);
  const { rpc, connectorId } = await registerConnector(control, "bench");
  const stream = rpc.streamAudit();
  const answers = stream[Symbol.asyncIterator]();
  // As a connector does: on one stream, and each after the last is committed.
  deliver = async (segments) => {
    for (const segment of segments) {
      stream.write({ connectorId, segment, segmentVersion: SEGMENT_VERSION });
      expect((await answers.next()).value.rejected).toEqual([]);
    }
  };
});

const head = async () => (await store.query("select organization_id, position::int from audit_heads")).rows[0];

async function summarized() {
  const due = blockOf((await head()).position + 1);
  await until("summaries", async () => (await store.query("select from audit_blocks")).rowCount >= due);
}

/** The time is that of `work`. The CPU also counts what it leaves to be done afterwards. */
async function measure(work, afterwards = async () => {}) {
  const cpu = () => [control.program.child.pid, postgresPid].map(cpuSecondsOf);
  const before = cpu();
  const rate = ROUND_EVENTS / (await secondsFor(work));
  await afterwards();
  return { rate, micros: cpu().map((seconds, n) => (1e6 * (seconds - before[n])) / ROUND_EVENTS) };
}

async function compareIngest(title, time) {
  const nextSegment = pgbenchSegments(time);
  const gate = (size) => () => {
    const segments = Array.from({ length: ROUND_EVENTS / size }, () => nextSegment(size));
    return measure(() => deliver(segments), summarized);
  };
  /** The rows that control has just stored, under another organization, as one binary COPY. */
  async function copy() {
    const { organization_id, position } = await head();
    const rows = await buffer(
      store.query(
        copyTo(`copy (select ${COLUMNS.replace('"organization_id"', `'${randomUUID()}'::uuid`)} from audit_events
          where organization_id = '${organization_id}' and position > ${position - ROUND_EVENTS} order by position)
          to stdout (format binary)`),
      ),
    );
    const stream = copyFrom(`copy audit_events (${COLUMNS}) from stdin (format binary)`);
    const result = await measure(() => finished(store.query(stream).end(rows)));
    expect(stream.rowCount).toBe(ROUND_EVENTS);
    return result;
  }
  await gate(1000)();
  // A connector sends whole batches when control is what limits it, and otherwise what 100 ms have brought.
  const results = await alternate({ COPY: copy, "Gate, whole batches": gate(BATCH.events), "Gate, 1000": gate(1000) });
  console.log(`\n${title}`);
  console.table(
    Object.entries(results).map(([name, rounds]) => ({
      name,
      ratio: spread(rounds.map(({ rate }, round) => rate / results.COPY[round].rate)),
      "events a second": Math.round(median(rounds.map(({ rate }) => rate))),
      "control's CPU µs each": median(rounds.map(({ micros }) => micros[0])).toFixed(1),
      "Postgres's CPU µs each": median(rounds.map(({ micros }) => micros[1])).toFixed(1),
    })),
  );
}

test("searches in a full log, beside a scan of its table", async () => {
  const filling = await secondsFor(async () => {
    await deliver(mixedSegments(EVENTS, START, END));
    await summarized();
  });
  await store.query("analyze");
  const [{ bytes }] = (await store.query("select pg_database_size(current_database()) as bytes")).rows;
  console.log(`\n${EVENTS} events, stored in ${filling.toFixed(0)} s, take ${Math.round(bytes / EVENTS)} bytes each`);

  const list = async (filter) => (await control.api.call("GET", `audit?page_size=50&${filter}`)).events;
  const [needle] = await list("q=needle");
  const until = new Date((START + END) / 2).toISOString();
  const expectedCounts = {
    "kind=request": 50,
    "identity=user7": 50,
    [`resource=db3&until=${until}`]: 50,
    "identity=user7&resource=db2": 0,
    "decision=block": 50,
    "identity=nobody&decision=block": 0,
    "resource=db3&kind=auth": 0,
    "q=ORDERS_3": 50,
    "q=needle": 1,
    "q=nowhere": 0,
    "q=ångström": 0,
    [`q=needle&identity=${needle.identity}`]: 1,
    [`q=needle&resource=${needle.resource}`]: 1,
    [`session_id=${needle.session_id}`]: 50,
  };
  const pages = Object.entries(expectedCounts).map(([filter, count]) => [
    filter,
    () => secondsFor(async () => expect(await list(filter), filter).toHaveLength(count)),
  ]);
  const scanAll = () => secondsFor(() => store.query("select from audit_events where request ilike '%nowhere%'"));
  const { scan, ...results } = await alternate({ scan: scanAll, ...Object.fromEntries(pages) });
  const inMs = (seconds) => seconds.map((one) => 1000 * one);
  console.log(`a scan with ILIKE takes ${spread(inMs(scan), 0)} ms`);
  console.table(
    Object.entries(results).map(([filter, seconds]) => ({
      "a page of 50": filter,
      ms: spread(inMs(seconds), 0),
      "speed beside the scan": median(seconds.map((time, round) => scan[round] / time)).toFixed(0),
    })),
  );
});

test("verifying", async () => {
  const env = { GATE_URL: control.url, GATE_TOKEN: control.rootKey };
  const seconds = await secondsFor(() => stdoutOf(runGate(["audit", "verify"], { env })));
  console.log(`\nverifying ${(await head()).position} events takes ${seconds.toFixed(1)} s`);
});

test("ingest, beside a COPY of the same rows into the same table", async () => {
  const { position } = await head();
  await compareIngest(`ingest after ${position} events`, END);
  expect((await head()).position).toBe(position + (2 * ROUNDS + 1) * ROUND_EVENTS);
});
