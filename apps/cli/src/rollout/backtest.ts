import { GateError } from "@gate/shared/errors";
import { type BacktestCount, type BacktestReport, BacktestReportSchema } from "@gate/shared/gen/gate/v1/backtest_pb";
import type { BundleFiles } from "@gate/shared/policy/bundle/files";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { readTextFile } from "@gate/shared/text-file";
import { controlClient } from "../client.ts";
import { formatTable } from "../table.ts";
import { withBundle } from "./with-bundle.ts";

export interface Threshold {
  limit: number;
  isPercent: boolean;
}

interface BacktestOptions {
  policy?: string;
  name: string;
  since: string;
  until?: string;
  includeDryRun?: boolean;
  maxChanged?: Threshold;
  json?: boolean;
}

/** Where progress cannot be drawn over, as in a CI log. */
const LOGGED_PROGRESS_MS = 5000;
const ROWS_SHOWN = 10;

export async function backtest(path: string | undefined, options: BacktestOptions): Promise<void> {
  const { policy } = options;
  if (policy) return replay({ policy, rego: path === undefined ? "" : await readTextFile(path) }, options);
  return withBundle(path ?? ".", options, (files) => replay({ files }, options));
}

async function replay(source: { policy: string; rego: string } | { files: BundleFiles }, options: BacktestOptions) {
  const { name: bundle, since, until, includeDryRun, maxChanged } = options;
  const client = await controlClient();
  const report = await follow(client.runBacktest({ ...source, bundle, since, until, includeDryRun }));
  const excess = maxChanged && excessOf(report, maxChanged);
  if (options.json) console.log(JSON.stringify({ ...toJsonReply(BacktestReportSchema, report), ok: !excess }));
  else print(report);
  if (report.evaluated === 0n) console.error("no request was replayed, so this shows nothing: try a longer --since");
  if (!excess) return;
  console.error(excess);
  process.exitCode = 1;
}

/** Ctrl-C needs no handling: control stops when the connection closes. */
async function follow(reports: AsyncIterable<BacktestReport>): Promise<BacktestReport> {
  const { isTTY } = process.stderr;
  let loggedAt = performance.now();
  try {
    for await (const report of reports) {
      if (report.done) return report;
      const line = `${report.read} of ${report.total} events, ${report.changed} changed so far`;
      if (isTTY) process.stderr.write(`\r${line}`);
      else if (performance.now() - loggedAt >= LOGGED_PROGRESS_MS) {
        loggedAt = performance.now();
        console.error(line);
      }
    }
  } finally {
    if (isTTY) process.stderr.write("\r\x1b[K");
  }
  throw new GateError("unavailable", "control ended the backtest before its report: run it again");
}

const percent = (part: bigint, whole: bigint) => (whole === 0n ? 0 : (100 * Number(part)) / Number(whole));
const share = (part: bigint, whole: bigint) => `${part} of ${whole} (${Number(percent(part, whole).toPrecision(3))}%)`;

/** Logins count too: people who are let in anew, or who only connected, made no request. */
function excessOf(report: BacktestReport, { limit, isPercent }: Threshold): string | undefined {
  const counts = [
    ["requests", report.changed, report.evaluated],
    ["logins", report.loginsChanged, report.loginsEvaluated],
  ] as const;
  const over = counts.find(([, changed, all]) => (isPercent ? percent(changed, all) : Number(changed)) > limit);
  return (
    over && `${share(over[1], over[2])} ${over[0]} would change, and --max-changed is ${limit}${isPercent ? "%" : ""}`
  );
}

function print(report: BacktestReport): void {
  const { evaluated, changed, skipped, loginsChanged, loginsEvaluated } = report;
  console.log(`requests that would change: ${share(changed, evaluated)}`);
  console.log(`logins that would change:   ${share(loginsChanged, loginsEvaluated)}`);
  if (skipped > 0n) console.log(`requests without a recorded input: ${skipped}`);
  if (changed === 0n) return;

  const section = (heading: string, counts: BacktestCount[]) => {
    const rows = counts
      .slice(0, ROWS_SHOWN)
      .map((count) => [count.name, count.evaluated > 0n ? share(count.changed, count.evaluated) : count.changed]);
    console.log(`\n${formatTable([heading, "changed"], rows)}`);
  };
  section("change", report.byChange);
  section("identity", report.byIdentity);
  section("resource", report.byResource);
  section("requests like", report.byShape);
  const samples = report.samples.slice(0, ROWS_SHOWN).map(({ identity, resource, request }, index) => {
    const { after = "", policy = "", reason = "" } = report.sampleChanges[index] ?? {};
    return [request, identity, resource, after, reason ? `${policy}: ${reason}` : policy];
  });
  console.log(`\n${formatTable(["sample", "identity", "resource", "would be", "because of"], samples)}`);
}
