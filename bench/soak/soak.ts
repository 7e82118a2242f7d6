import { readdirSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { runGate } from "@gate/testing/cli";
import { stdoutOf } from "@gate/testing/processes";
import { expect, test } from "vitest";
import { drained, familyOf, residentBytesOf } from "../stack.ts";
import { runFaults } from "./faults.ts";
import { startSite } from "./site.ts";
import { runTraffic } from "./traffic.ts";

const DURATION_MS = 60_000 * Number(process.env.SOAK_MINUTES ?? 10);
const SAMPLES = 10;
/** A kill may cost the reads of the last 10 ms. The rest allows for a busy machine, on which this process sees them late. */
const READ_WINDOW_MS = 250;

function usageOf({ program: { child } }) {
  try {
    const handles = familyOf(child.pid).flatMap((pid) =>
      readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`)),
    );
    const sockets = handles.filter((target) => target.startsWith("socket:")).length;
    return `${Math.round(residentBytesOf(child.pid) / 1e6)} MB, ${sockets} sockets, ${handles.length - sockets} files`;
  } catch {
    return "-";
  }
}

async function sampleUsage({ control, connectors }) {
  const rows = {};
  for (let sample = 1; sample <= SAMPLES; sample++) {
    await sleep(DURATION_MS / SAMPLES);
    const usage = Object.fromEntries(connectors.map((one) => [one.name, usageOf(one)]));
    rows[`${(sample * DURATION_MS) / SAMPLES / 1000} s`] = { control: usageOf(control), ...usage };
  }
  return rows;
}

async function eventsByTag({ store }) {
  const rows = await store.query(
    "select substring(request from 'tag-[0-9]+') as tag, count(*)::int from audit_events where kind = 'request' group by 1",
  );
  return new Map(rows.flatMap(({ tag, count }) => (tag ? [[tag, count]] : [])));
}

test("mixed traffic through kills and cut links loses nothing", async () => {
  const site = await startSite();
  const signal = AbortSignal.timeout(DURATION_MS);
  const [{ answered, wrong }, { counts, kills }, usage] = await Promise.all([
    runTraffic(site, signal),
    runFaults(site, signal),
    sampleUsage(site),
  ]);
  for (const connector of site.connectors) await drained({ connector });
  const events = await eventsByTag(site.control);
  const isUnaudited = (tag) => !events.has(tag);
  const isInWindow = ({ connector, at }) =>
    kills.some((kill) => kill.connector === connector && Math.abs(kill.at - at) < READ_WINDOW_MS);

  const accounts = Object.entries(await site.writes()).map(([protocol, taken]) => {
    const others = answered.filter((one) => one.protocol === protocol && one.kind !== "write");
    const lost = others.filter(({ tag }) => isUnaudited(tag));
    const account = {
      "writes upstream": taken.length,
      "without an event": taken.filter(isUnaudited).length,
      "reads and refusals": others.length,
      "lost at a kill": lost.filter(isInWindow).length,
      "lost otherwise": lost.filter((one) => !isInWindow(one)).length,
    };
    return [protocol, account];
  });
  for (const table of [counts, usage, Object.fromEntries(accounts)]) console.table(table);

  expect(wrong).toEqual([]);
  for (const [protocol, account] of accounts) {
    expect(account["writes upstream"], protocol).toBeGreaterThan(0);
    expect(account, protocol).toMatchObject({ "without an event": 0, "lost otherwise": 0 });
  }
  expect([...events].filter(([, count]) => count > 1)).toEqual([]);
  const env = { GATE_URL: site.control.url, GATE_TOKEN: site.control.rootKey };
  console.log(await stdoutOf(runGate(["audit", "verify"], { env })));
});
