import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { parseExactly } from "@gate/connector/data-api/exact-json";
import type { Column } from "@gate/connector/data-api/job";
import { type Parameter, toJson } from "@gate/connector/data-api/values";
import { GateError } from "@gate/shared/errors";
import { printable } from "@gate/shared/printable";
import { note } from "../operator/output.ts";
import { formatGrid, rowCountOf } from "../table.ts";
import { errorOf, type Failure } from "./send.ts";

/** So many rows are aligned together, under their headings. */
const PAGE_ROWS = 10_000;

interface Line {
  columns?: Column[];
  row_count?: number;
  notices?: string[];
  error?: Failure;
}

async function* piecesOf(response: IncomingMessage): AsyncIterable<string> {
  try {
    yield* response.setEncoding("utf8");
  } catch {
    throw new GateError("aborted", "the result broke off, and is incomplete");
  }
}

async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}

/** A file or a pipe gets the very bytes, and a terminal no control characters. */
export async function printAsSent(response: IncomingMessage): Promise<void> {
  const safe = (text: string) => printable(text.replace(/\r(?=\n|$)/g, ""), { keepLines: true });
  for await (const piece of piecesOf(response)) await write(process.stdout.isTTY ? safe(piece) : piece);
}

export async function printAsTable(response: IncomingMessage): Promise<void> {
  let headings: string[] = [];
  let rows: (string | null)[][] = [];
  const cellOf = (value: Parameter) => (value === null || typeof value === "string" ? value : toJson(value));
  const flush = async () => {
    await write(`${formatGrid(headings, rows)}\n`);
    rows = [];
  };
  let unfinished = "";
  for await (const piece of piecesOf(response)) {
    const lines = piece.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      if (line.startsWith("[")) {
        if (rows.length === PAGE_ROWS) await flush();
        rows.push((parseExactly(line, Infinity) as Parameter[]).map(cellOf));
        continue;
      }
      const { columns, row_count: count, notices = [], error }: Line = JSON.parse(line);
      if (error) throw errorOf({ ...error, message: `the result is incomplete: ${error.message}` });
      if (columns) headings = columns.map(({ name, masked }) => (masked ? `${name} (masked)` : name));
      for (const notice of notices) note(notice);
      if (count === undefined) continue;
      if (headings.length > 0) await flush();
      await write(`(${rowCountOf(count)}${headings.length > 0 ? "" : " changed"})\n`);
    }
  }
}
