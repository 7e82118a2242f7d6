import { csvText } from "@gate/shared/csv";
import type { Column } from "../job.ts";
import { toJson, type Value } from "../values.ts";

/** Turns one response's results into text, piece by piece. */
export interface Format {
  contentType: string;
  /** `index` is the statement's. */
  begin(columns: readonly Column[], index: number): string;
  rows(rows: Value[][]): string;
  end(rowCount: number): string;
  /** What follows only once everything has succeeded. */
  finish(notices: readonly string[]): string;
  /** What follows a failure in mid-stream. No parser takes the whole for a complete result. */
  abort(error: { message: string }): string;
}

export class JsonFormat implements Format {
  readonly contentType = "application/json";
  #index = -1;
  /** The results of the statement so far. */
  #results = 0;
  #hasRows = false;

  constructor(private readonly isBatch: boolean) {}

  begin(columns: readonly Column[], index: number): string {
    let lead = this.#results === 1 ? ',"more_results":[' : "},";
    if (index !== this.#index) {
      const opening = this.isBatch ? '{"results":[' : "";
      lead = this.#index < 0 ? opening : `${this.#closeMore()}},`;
      this.#results = 0;
    }
    [this.#index, this.#hasRows] = [index, false];
    this.#results++;
    return `${lead}{"columns":${JSON.stringify(columns)},"rows":[`;
  }

  rows(rows: Value[][]): string {
    const lead = this.#hasRows ? "," : "";
    this.#hasRows = true;
    return lead + rows.map(toJson).join();
  }

  end(rowCount: number): string {
    return `],"row_count":${rowCount}`;
  }

  finish(notices: readonly string[]): string {
    const told = notices.length > 0 ? `,"notices":${JSON.stringify(notices)}` : "";
    return `${this.#closeMore()}${this.isBatch ? "}]" : ""}${told}}\n`;
  }

  abort(error: object): string {
    return `\n${JSON.stringify({ error })}\n`;
  }

  #closeMore(): string {
    return this.#results > 1 ? "}]" : "";
  }
}

const line = (value: object) => `${JSON.stringify(value)}\n`;

class NdjsonFormat implements Format {
  readonly contentType = "application/x-ndjson";

  constructor(private readonly isBatch: boolean) {}

  begin = (columns: readonly Column[], statement: number) => line(this.isBatch ? { columns, statement } : { columns });
  rows = (rows: Value[][]) => `${rows.map(toJson).join("\n")}\n`;
  end = (rowCount: number) => line({ row_count: rowCount });
  finish = (notices: readonly string[]) => line(notices.length > 0 ? { done: true, notices } : { done: true });
  abort = (error: object) => line({ error });
}

const NUMERIC_TYPE = /^(?:numeric|decimal|int8|bigint)$/;

function csvCell(value: Value, isNumeric = false): string {
  if (value === null) return "";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const plain = typeof value === "string" ? value : toJson(value);
  return isNumeric && /^-[\d.]+$/.test(plain) ? plain : csvText(plain);
}

/** RFC 4180. A statement that returns no columns gives its count, and an empty line comes between two results. */
class CsvFormat implements Format {
  readonly contentType = "text/csv; charset=utf-8; header=present";
  #isNumeric: boolean[] | undefined;

  begin(columns: readonly Column[]): string {
    const lead = this.#isNumeric ? "\r\n" : "";
    this.#isNumeric = columns.map(({ type }) => NUMERIC_TYPE.test(type));
    return `${lead}${columns.map(({ name }) => csvCell(name)).join() || "row_count"}\r\n`;
  }

  rows(rows: Value[][]): string {
    return `${rows.map((row) => row.map((value, at) => csvCell(value, this.#isNumeric?.[at])).join()).join("\r\n")}\r\n`;
  }

  end = (rowCount: number) => (this.#isNumeric?.length ? "" : `${rowCount}\r\n`);
  finish = () => "";
  /** Its quote is never closed. */
  abort = ({ message }: { message: string }) => `"INCOMPLETE RESULT: ${message.replace(/[\s",;]+/g, " ")}\r\n`;
}

type FormatClass = new (isBatch: boolean) => Format;

const BY_TYPE = new Map<string, FormatClass>([
  ["application/json", JsonFormat],
  ["application/x-ndjson", NdjsonFormat],
  ["application/ndjson", NdjsonFormat],
  ["application/jsonl", NdjsonFormat],
  ["text/csv", CsvFormat],
]);

/** The best that `accept` names, and otherwise JSON. */
export function formatFor(accept: string | undefined, isBatch: boolean): Format {
  let best: { Chosen: FormatClass; weight: number } = { Chosen: JsonFormat, weight: 0 };
  for (const range of accept?.toLowerCase().split(",") ?? []) {
    const Chosen = BY_TYPE.get(range.replace(/;.*/s, "").trim());
    const weight = Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
    if (Chosen && weight > best.weight) best = { Chosen, weight };
  }
  return new best.Chosen(isBatch);
}
