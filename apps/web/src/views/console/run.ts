import { messageOf } from "@gate/shared/errors";
import type { SqlColumn, SqlEvent, SqlFailure } from "@gate/shared/gen/gate/v1/console_pb";
import { useCallback, useEffect, useRef, useState } from "react";
import { api } from "../../api/client.ts";

const MAX_NOTICES = 100;

/** A list of one string is the exact JSON of an array or a document. */
export type Cell = string | number | boolean | null | [string];

export interface Result {
  columns: SqlColumn[];
  /** Grows in place while the run lasts. */
  rows: Cell[][];
  /** Set once its statement has ended. */
  rowCount?: number;
}

export interface Run {
  sql: string;
  startedAt: number;
  state: "running" | "done" | "failed" | "cancelled";
  durationMs?: number;
  results: Result[];
  notices: string[];
  /** Set while a statement waits for review. */
  waitsFor?: string;
  failure?: Pick<SqlFailure, "kind" | "message"> & Partial<SqlFailure>;
}

export const textOf = (cell: Cell) => (Array.isArray(cell) ? cell[0] : String(cell));

/** Returns a function that enters each event in `run`. */
function recorder(run: Run) {
  let unfinished = "";
  return ({ event }: SqlEvent) => {
    const result = run.results.at(-1);
    run.waitsFor = event.case === "notice" && event.value.review ? event.value.message : undefined;
    if (event.case === "begin") run.results.push({ columns: event.value.columns, rows: [] });
    else if (event.case === "rowCount" && result) result.rowCount = event.value;
    else if (event.case === "failure") Object.assign(run, { state: "failed", failure: event.value });
    else if (event.case === "done") run.state = "done";
    else if (event.case === "notice" && !run.waitsFor) {
      run.notices = [...run.notices.slice(1 - MAX_NOTICES), event.value.message];
    } else if (event.case === "rows") {
      const end = event.value.lastIndexOf("\n");
      if (end >= 0) {
        for (const line of (unfinished + event.value.slice(0, end)).split("\n")) result?.rows.push(JSON.parse(line));
        unfinished = "";
      }
      unfinished += event.value.slice(end + 1);
    }
  };
}

/** One run at a time. Hanging up is what cancels it, so closing the view does too. */
export function useRun(resource: string) {
  const [run, setRun] = useState<Run>();
  const current = useRef<AbortController>(undefined);
  useEffect(() => () => current.current?.abort(), []);

  const start = useCallback(
    async (sql: string, confirmed = false): Promise<Run> => {
      current.current?.abort();
      const own = new AbortController();
      current.current = own;
      const live: Run = { sql, startedAt: performance.now(), state: "running", results: [], notices: [] };
      const show = () => current.current === own && setRun({ ...live });
      const record = recorder(live);
      show();
      try {
        for await (const { events } of api.runSql({ resource, sql, confirmed }, { signal: own.signal })) {
          events.forEach(record);
          if (live.state === "running") show();
        }
        if (live.state === "running") throw new Error("the answer broke off");
      } catch (error) {
        if (live.state === "running" && own.signal.aborted) live.state = "cancelled";
        else if (live.state === "running")
          Object.assign(live, { state: "failed", failure: { kind: "failed", message: messageOf(error) } });
      }
      Object.assign(live, { waitsFor: undefined, durationMs: performance.now() - live.startedAt });
      show();
      return live;
    },
    [resource],
  );

  return { run, start, cancel: () => current.current?.abort() };
}
