import { CircleAlert, CircleCheck, Download, EyeOff, Hourglass, ShieldX } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Link } from "wouter";
import { Button } from "../../ui/button.tsx";
import { download } from "../../ui/download.ts";
import { formatDuration, formatSpan, plural } from "../../ui/format.ts";
import { Empty, Notice, sentenceOf } from "../../ui/states.tsx";
import { Text } from "../../ui/text.tsx";
import { EXPORTS } from "./export.ts";
import { Grid } from "./grid.tsx";
import type { Result, Run } from "./run.ts";

const summaryOf = ({ columns, rows, rowCount }: Result) =>
  columns.length > 0 ? plural(rows.length, "row") : `${plural(rowCount ?? 0, "row")} changed`;

/** What a run has come to so far. `children` stand in its footer. */
export function Outcome({
  run,
  fileName,
  firstRow,
  children,
}: {
  run: Run;
  fileName: string;
  firstRow?: number;
  children?: ReactNode;
}) {
  const [chosen, setChosen] = useState<number>();
  const { results, state } = run;
  const lastWithColumns = results.findLastIndex(({ columns }) => columns.length > 0);
  const at = chosen ?? (lastWithColumns < 0 ? results.length - 1 : lastWithColumns);
  const result = results[at];
  const isWhole = result?.rowCount !== undefined;
  const masked = result?.columns.filter((column) => column.masked).length ?? 0;
  return (
    <section className="card console-result" aria-label="Result">
      <Messages run={run} />
      {result?.columns.length ? (
        <Grid
          key={at}
          result={result}
          count={result.rows.length}
          isGrowing={!isWhole && state === "running"}
          firstRow={firstRow}
        />
      ) : (
        <div className="console-blank">
          {state === "done" && result && (
            <Empty icon={CircleCheck} title={result.rowCount ? summaryOf(result) : "Done"} />
          )}
        </div>
      )}
      <div className="row console-status">
        {results.length > 1 && (
          <select aria-label="Result shown" value={at} onChange={(event) => setChosen(Number(event.target.value))}>
            {[...results.entries()].map(([place, one]) => (
              <option key={place} value={place}>
                {`Result ${place + 1} of ${results.length}: ${summaryOf(one)}`}
              </option>
            ))}
          </select>
        )}
        <span role="status" aria-busy={state === "running"}>
          {result && summaryOf(result)}
          {result && !isWhole && (state === "running" ? " so far" : ", incomplete")}
        </span>
        <span className="muted">
          {run.durationMs === undefined ? <Elapsed since={run.startedAt} /> : formatDuration(run.durationMs)}
        </span>
        {masked > 0 && (
          <span className="row muted console-masked">
            <EyeOff size={13} />
            {plural(masked, "column")} masked
          </span>
        )}
        <span className="grow" />
        {children}
        {isWhole &&
          result.columns.length > 0 &&
          Object.entries(EXPORTS).map(([format, partsOf]) => (
            <Button
              key={format}
              kind="quiet"
              icon={Download}
              label={`Export ${format}`}
              onClick={() => download(`${fileName}.${format.toLowerCase()}`, partsOf(result))}
            >
              {format}
            </Button>
          ))}
      </div>
    </section>
  );
}

function Elapsed({ since }: { since: number }) {
  const [now, setNow] = useState(since);
  useEffect(() => {
    const timer = setInterval(() => setNow(performance.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return `Running for ${formatSpan(now - since, 2)}`;
}

function Messages({ run: { failure, waitsFor, notices, state } }: { run: Run }) {
  const isBlock = failure?.kind === "blocked";
  return (
    <div className="console-messages">
      {waitsFor && (
        <Notice tone="warn" icon={Hourglass}>
          <strong>Waiting for review</strong>
          <p>
            <Text>{sentenceOf(waitsFor)}</Text>
          </p>
          <p>It runs once someone approves it. Cancelling, or leaving the console, withdraws it.</p>
        </Notice>
      )}
      {state === "cancelled" && <Notice tone="neutral">Cancelled. What had been committed before stays.</Notice>}
      {failure?.kind === "unconfirmed" && (
        <Notice tone="neutral">Nothing was written: that needs your confirmation.</Notice>
      )}
      {failure && failure.kind !== "unconfirmed" && (
        <Notice tone="bad" icon={isBlock ? ShieldX : CircleAlert}>
          <strong>{isBlock ? "Blocked" : failure.sqlstate ? `Error ${failure.sqlstate}` : "Failed"}</strong>
          <p>
            <Text>{[sentenceOf(failure.message), failure.detail, failure.hint].filter(Boolean).join("\n")}</Text>
          </p>
          {isBlock && /\bgrant\b/.test(failure.message) && <Link href="/access">Ask for access</Link>}
        </Notice>
      )}
      {notices.length > 0 && (
        <details>
          <summary>Messages from the database</summary>
          <pre className="prose">
            <Text>{notices.join("\n")}</Text>
          </pre>
        </details>
      )}
    </div>
  );
}
