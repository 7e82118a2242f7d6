import { GateError } from "@gate/shared/errors";
import type { BacktestCount, BacktestReport } from "@gate/shared/gen/gate/v1/backtest_pb";
import { ArrowRight, History } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { useJob } from "../../api/job.ts";
import { State, Tags } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { FilterSelect } from "../../ui/filters.tsx";
import { formatCount, plural } from "../../ui/format.ts";
import { Notice, Problem } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Facts } from "../../ui/text.tsx";
import { EventButton } from "../audit/events.tsx";

const PERIODS = {
  "1h": "The last hour",
  "24h": "The last 24 hours",
  "7d": "The last 7 days",
  "30d": "The last 30 days",
};

export function Backtest({ name, rego }: { name: string; rego: string }) {
  const [since, setSince] = useState("7d");
  const job = useJob<BacktestReport & { rego: string }>();
  async function* run(signal: AbortSignal) {
    let isDone = false;
    for await (const report of api.runBacktest({ policy: name, rego, since }, { signal })) {
      isDone = report.done;
      yield { ...report, rego };
    }
    if (!isDone) throw new GateError("unavailable", "the backtest broke off: try again");
  }
  const report = job.error ? undefined : job.progress;
  return (
    <div className="stack">
      <p className="muted">
        Replays past requests with the editor's source active, and shows whose verdict would change.
      </p>
      <div className="row">
        <FilterSelect label="Period" choices={PERIODS} value={since} onChange={setSince} />
        <Button kind="primary" icon={History} busy={job.isRunning} onClick={() => job.start(run)}>
          Run backtest
        </Button>
        {job.isRunning && <Button onClick={job.cancel}>Cancel</Button>}
      </div>
      <Problem error={job.error} />
      {report && !report.done && (
        <progress aria-label="Events replayed" value={Number(report.read)} max={Number(report.total)} />
      )}
      {report?.done && report.rego !== rego && <Notice tone="warn">The source has changed since this was run.</Notice>}
      {report?.done && <Findings report={report} />}
    </div>
  );
}

const tagsOf = (counts: BacktestCount[]) =>
  counts.length > 0 && (
    <Tags items={counts.slice(0, 10).map(({ name, changed }) => `${name}: ${formatCount(changed)}`)} />
  );

function Findings({ report }: { report: BacktestReport }) {
  const { evaluated, changed, skipped, loginsEvaluated, loginsChanged, samples, sampleChanges } = report;
  const rows = samples.map((event, index) => ({ ...event, change: sampleChanges[index] }));
  const columns: Column<(typeof rows)[number]>[] = [
    { title: "Example", kind: "fill", cell: (event) => <EventButton event={event} /> },
    {
      title: "Would be",
      cell: ({ change }) => (
        <span className="row nowrap">
          <State word={change?.before ?? ""} />
          <ArrowRight size={13} aria-label="becomes" />
          <State word={change?.after ?? ""} />
        </span>
      ),
    },
  ];
  return (
    <>
      <Notice tone={changed + loginsChanged > 0 ? "warn" : "good"}>
        {formatCount(changed)} of {plural(evaluated, "request")} and {formatCount(loginsChanged)} of{" "}
        {plural(loginsEvaluated, "login")} would get another verdict.
      </Notice>
      <Facts
        facts={{
          Changes: tagsOf(report.byChange),
          Identities: tagsOf(report.byIdentity),
          Resources: tagsOf(report.byResource),
          Skipped: skipped > 0 && `${plural(skipped, "request")} without a recorded input`,
        }}
      />
      {rows.length > 0 && <Table label="Changed requests" rows={rows} columns={columns} empty={null} />}
    </>
  );
}
